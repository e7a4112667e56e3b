-- Reads: nothing
-- Leaves: runs
update runs
set status = 'running', message = null, finished_at = null
where run_id = :run_id and status = 'failed'
