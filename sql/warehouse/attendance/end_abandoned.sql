-- A run that is locked still has a statement at work on the server. It is ended next time.
-- Reads: runs
-- Leaves: runs
with running as materialized (
    select run_id, attendant from runs
    where status = 'running' and attendant is not null
    for no key update skip locked
)

update runs
set
    status = 'failed',
    message = case
        when runs.airflow_run is null
            then 'Its process was killed or lost the warehouse. Close again.'
        else coalesce(
            runs.message,
            'Airflow or its task was killed, or lost the warehouse. '
            'The run goes on when the task is retried or cleared.'
        )
    end,
    finished_at = clock_timestamp()
from running
where runs.run_id = running.run_id and pg_try_advisory_xact_lock(running.attendant)
