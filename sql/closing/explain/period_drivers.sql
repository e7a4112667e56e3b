-- Materialized, or the planner would push the segments down, expect few claims and hash them all.
-- Reads: <largest_claims>, <placed>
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

moved_claims as (  -- noqa: ST03
    select claims.*, greatest(abs(claims.paid), abs(claims.incurred)) as moved
    from claims
    where claims.segment = any(:segments)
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
from :largest_claims as largest
