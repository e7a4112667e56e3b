-- Reads: nothing
-- Leaves: runs
update runs
set message = :message
where run_id = :run_id and status = 'running'
