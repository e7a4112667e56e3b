-- `moved` also counts money that only changed its booking period.
-- Reads: <largest_claims>, history_now, history_then
-- Leaves: nothing
with cells as (
    select
        segment,
        origin,
        claim_id,
        history_now.paid is not null as is_now,
        history_then.paid is not null as was_then,
        coalesce(history_now.paid, 0) - coalesce(history_then.paid, 0) as paid,
        coalesce(history_now.incurred, 0) - coalesce(history_then.incurred, 0) as incurred
    from history_now
    full join history_then using (segment, origin, claim_id, booked)
),

moved_claims as (  -- noqa: ST03
    select
        segment,
        origin,
        claim_id,
        sum(paid) as paid,
        sum(incurred) as incurred,
        sum(greatest(abs(paid), abs(incurred))) as moved,
        case
            when not bool_or(was_then) then 'added to this origin'
            when not bool_or(is_now) then 'gone from this origin'
            when sum(paid) = 0 and sum(incurred) = 0 then 're-dated'
            else 'corrected'
        end as note
    from cells
    group by segment, origin, claim_id
)

select segment, origin, cast(:step as text) as step, claim_id, paid, incurred, note
from :largest_claims as largest
