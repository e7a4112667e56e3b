-- Without the settings, which are large with many segments.
-- Reads: reserving.runs, warehouse_identity
-- Leaves: nothing
select
    run_id,
    valuation_date,
    status,
    message,
    started_by,
    started_at,
    reason,
    approval,
    decided_by,
    decided_at,
    decision_reason,
    is_demo,
    makers,
    previous_run_id,
    saved_from_run_id,
    extraction_id,
    settings -> 'sign_off' as sign_off,
    settings -> 'rates' as rates,
    warehouse_identity.identity as warehouse
from reserving.runs
cross join warehouse_identity
where run_id = :run_id
