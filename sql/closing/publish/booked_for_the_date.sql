-- Reads: approvals, runs, segment_reserves
-- Leaves: nothing
select runs.run_id, sum(segment_reserves.rbns + segment_reserves.booked_ibnr) as reserve
from runs
inner join approvals using (run_id)
inner join segment_reserves using (run_id)
where
    runs.valuation_date = :valuation_date
    and runs.is_demo = :is_demo
    and approvals.approval = 'approved'
    and segment_reserves.selected
group by runs.run_id
