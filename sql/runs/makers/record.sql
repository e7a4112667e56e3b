-- Clearing a task of a run that came to a verdict changes nothing, so it makes nobody a maker.
-- Reads: runs
-- Leaves: makers
insert into makers (run_id, maker)
select run_id, unnest(cast(:makers as text[]))
from runs
where run_id = :run_id and status in ('running', 'failed')
on conflict do nothing
