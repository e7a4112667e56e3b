-- Reads: nothing
-- Leaves: runs
update runs
set status = :status, message = :message, finished_at = clock_timestamp()
where run_id = :run_id and status = 'running'
