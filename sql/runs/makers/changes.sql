-- A deleted DAG run can be made again under its name, and then counts its clearings from 0.
-- Reads: airflow_changes
-- Leaves: nothing
select action, clear_number, changed_by
from airflow_changes
where
    airflow_run = :airflow_run
    and change_id >= (
        select coalesce(max(deletions.change_id), 0)
        from airflow_changes as deletions
        where deletions.airflow_run = :airflow_run and deletions.action = 'deleted'
    )
order by change_id
