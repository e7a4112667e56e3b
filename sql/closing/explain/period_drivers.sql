-- Materialized, or the planner would push the segments down, expect few claims and hash them all.
-- Reads: <placed>
-- Leaves: nothing
with claims as materialized (
    select
        segment,
        origin,
        claim_id,
        sum(paid) as paid,
        sum(paid + reserve_change) as incurred,
        min(reported) > :since_period as is_new
    from :placed as placed
    where booking_date > :since
    group by segment, origin, claim_id
),

ranked as (
    select
        claims.*,
        row_number() over (
            partition by claims.segment, claims.origin
            order by greatest(abs(claims.paid), abs(claims.incurred)) desc, claims.claim_id asc
        ) as place
    from claims
    where (claims.paid != 0 or claims.incurred != 0) and claims.segment = any(:segments)
)

select
    segment,
    origin,
    case when origin > :since_period then 'new_origin' else 'actual_vs_expected' end as step,
    claim_id,
    paid,
    incurred,
    case
        when not :has_report_dates then ''
        when is_new then 'newly reported'
        else 'known before'
    end as note
from ranked
where place <= :most
