-- Beside other tasks of the step this matches nothing, and so does not wait for their locks.
-- Reads: nothing
-- Leaves: runs
update runs
set attendant = :key, message = null
where run_id = :run_id and status = 'running' and attendant is distinct from :key
