-- The segment in the approved run of this date, or else the nearest earlier one.
-- Reads: approvals, reserving.segments, runs
-- Leaves: nothing
with approved as (
    select earlier.run_id, earlier.valuation_date
    from runs as own
    inner join runs as earlier
        on own.is_demo = earlier.is_demo and own.valuation_date >= earlier.valuation_date
    inner join approvals on earlier.run_id = approvals.run_id
    where own.run_id = :run_id and approvals.approval = 'approved'
    order by earlier.valuation_date desc
    limit 1
)

select
    approved.run_id,
    approved.valuation_date,
    (
        select segments.booked_reserve from reserving.segments
        where segments.run_id = approved.run_id and segments.segment = :segment
    ) as booked_reserve
from approved
