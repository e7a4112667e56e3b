-- Only the last to leave gets the lock for itself.
-- Reads: nothing
-- Leaves: runs
update runs
set attendant = :keeper
where run_id = :run_id and status = 'running' and (select pg_try_advisory_xact_lock(:key))
