-- Reads: nothing
-- Leaves: runs
update runs
set
    status = 'failed',
    message = concat_ws(
        ' ', message, 'Airflow was stopped. The run goes on when Airflow is started again.'
    ),
    finished_at = clock_timestamp()
where airflow_run = any(:names) and status = 'running'
