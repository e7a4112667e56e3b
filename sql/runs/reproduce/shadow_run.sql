-- A run under the negative of the original's id, so that no run number is used up.
-- Reads: runs
-- Leaves: runs
insert into runs (
    run_id, valuation_date, grain, started_by, reason, is_demo, settings, code_version,
    extraction_id, history_run_id, opening_run_id, base_run_id, refitted_segments, period_offset,
    first_age, previous_run_id, revision, precedent_run_id, left_out, saved_from_run_id
)
overriding system value
select
    -run_id, valuation_date, grain, started_by, reason, is_demo, settings, code_version,
    extraction_id, history_run_id, opening_run_id, base_run_id, refitted_segments, period_offset,
    first_age, previous_run_id, revision, precedent_run_id, left_out, saved_from_run_id
from runs
where run_id = :run_id
returning run_id, code_version
