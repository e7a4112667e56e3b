-- The run that a re-run of some segments takes the others from.
-- Reads: approvals, runs
-- Leaves: nothing
select run_id
from runs
left join approvals using (run_id)
where
    runs.valuation_date = :valuation_date
    and runs.is_demo = :is_demo
    and runs.status in ('published', 'incomplete')
    and approvals.approval is distinct from 'rejected'
order by run_id desc
limit 1
