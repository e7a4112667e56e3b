insert into runs (
    valuation_date, grain, period_offset, first_age, started_by, reason, is_demo, settings,
    code_version, reused_run_id, base_run_id, refitted_segments, airflow_run, attendant
)
values (
    :valuation_date, :grain, :period_offset, :first_age, :started_by, :reason, :is_demo,
    cast(:settings as jsonb), :code_version, :reused_run_id, :base_run_id,
    cast(:segments as text[]), :airflow_run, :attendant
)
returning run_id
