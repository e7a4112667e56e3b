-- A run that is locked still has a statement at work on the server. It is ended next time.
with running as materialized (
    select run_id, attendant from runs
    where status = 'running' and attendant is not null
    for no key update skip locked
)

update runs
set
    status = 'failed',
    message = 'Its process was killed or lost the warehouse. Close again.',
    finished_at = clock_timestamp()
from running
where runs.run_id = running.run_id and pg_try_advisory_xact_lock_shared(running.attendant)
