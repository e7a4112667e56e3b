-- On the reviewed run's extraction, with the segments that are not named carried over from it.
-- Reads: runs
-- Leaves: runs
insert into runs (
    valuation_date, grain, period_offset, first_age, started_by, reason, is_demo, settings,
    code_version, reused_run_id, base_run_id, refitted_segments, attendant, revision,
    precedent_run_id, left_out, saved_from_run_id
)
select
    valuation_date,
    grain,
    period_offset,
    first_age,
    :started_by,
    :reason,
    is_demo,
    cast(:settings as jsonb),
    :code_version,
    run_id as reused_run_id,
    run_id as base_run_id,
    cast(:segments as text[]),
    :attendant,
    :revision,
    :precedent_run_id,
    cast(:left_out as jsonb),
    run_id
from runs
where run_id = :run_id
returning run_id
