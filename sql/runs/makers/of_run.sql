-- Reads: run_makers, runs
-- Leaves: nothing
select run_makers.maker, run_makers.made_run_id, run_makers.maker = runs.started_by as is_starter
from run_makers
inner join runs on run_makers.made_run_id = runs.run_id
where run_makers.run_id = :run_id
order by run_makers.made_run_id desc, run_makers.maker asc
