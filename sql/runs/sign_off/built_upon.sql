-- Reads: approvals, runs
-- Leaves: nothing
select runs.run_id, runs.valuation_date
from runs
inner join approvals using (run_id)
where
    approvals.approval = 'approved'
    and :run_id in (runs.opening_run_id, runs.previous_run_id)
    and runs.valuation_date > (
        select opening.valuation_date from runs as opening
        where opening.run_id = :run_id
    )
order by runs.valuation_date
