-- The approved run of the date, or else the nearest earlier one.
-- Reads: approvals, runs
-- Leaves: nothing
select run_id
from runs
inner join approvals using (run_id)
where
    approvals.approval = 'approved'
    and runs.valuation_date <= :valuation_date
    and runs.is_demo = :is_demo
order by runs.valuation_date desc
limit 1
