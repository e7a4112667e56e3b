-- Reads: nothing
-- Leaves: runs
insert into runs (
    valuation_date, grain, period_offset, first_age, started_by, reason, is_demo, settings,
    code_version, reused_run_id, base_run_id, refitted_segments, airflow_run, attendant,
    revision, precedent_run_id, left_out
)
values (
    :valuation_date, :grain, :period_offset, :first_age, :started_by, :reason, :is_demo,
    cast(:settings as jsonb), :code_version, :reused_run_id, :base_run_id,
    cast(:segments as text[]), :airflow_run, :attendant, :revision, :precedent_run_id,
    cast(:left_out as jsonb)
)
returning run_id
