insert into runs (valuation_date, grain, started_by, reason, is_demo, settings, code_version)
values (
    :valuation_date, :grain, :started_by, :reason, :is_demo, cast(:settings as jsonb), :code_version
)
returning run_id
