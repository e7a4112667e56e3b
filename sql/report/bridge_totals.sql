-- Reads: reserving.bridge
-- Leaves: nothing
select
    against_run_id,
    against_date,
    sum(booked_opening) as booked_opening,
    sum(expected_payments) as expected_payments,
    sum(actual_vs_expected) as actual_vs_expected,
    sum(new_origin) as new_origin,
    sum(re_estimation) as re_estimation,
    sum(changed_settings) as changed_settings,
    sum(corrected_history) as corrected_history,
    sum(floor) as floor,
    sum(booked_closing) as booked_closing
from reserving.bridge
where run_id = :run_id
group by against_run_id, against_date
