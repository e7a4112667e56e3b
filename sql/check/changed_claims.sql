-- A claim changes history when money already closed moves to another cell. Closing does not.
with both_sides as (
    select claim_id, segment, accident_date, report_date, underwriting_date, false as is_now
    from claims_at(:earlier_id)
    union all
    select claim_id, segment, accident_date, report_date, underwriting_date, true as is_now
    from all_claims
),

changes as (
    select
        claim_id,
        segment,
        bool_or(is_now) as is_now,
        concat_ws(
            ', ', segment, 'accident ' || accident_date, 'reported ' || report_date,
            'underwritten ' || underwriting_date
        ) as content
    from both_sides
    group by claim_id, segment, accident_date, report_date, underwriting_date
    having bool_or(is_now) = bool_and(is_now)
),

by_claim as (
    select
        claim_id,
        coalesce(min(segment) filter (where is_now), min(segment)) as segment,
        string_agg(content, '; ' order by content) filter (where not is_now) as was,
        string_agg(content, '; ' order by content) filter (where is_now) as now
    from changes
    group by claim_id
)

insert into findings (run_id, check_name, action, segment, claim_id, amount, detail)
select
    :run_id,
    'changed_history',
    :action,
    by_claim.segment,
    claim_id,
    amount_at_stake(
        sum(movements.paid - case when :net then movements.recovered else 0 end),
        sum(movements.reserve_change)
    ),
    history_text(:history_run_id, by_claim.was, by_claim.now)
from by_claim
inner join converted_movements(:earlier_id, cast(:rates as jsonb)) as movements using (claim_id)
where
    movements.booking_date <= :closed_until
    and exists (
        select 1 from all_movements as present
        where present.claim_id = by_claim.claim_id
    )
group by claim_id, by_claim.segment, by_claim.was, by_claim.now
