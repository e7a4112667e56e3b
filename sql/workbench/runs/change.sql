-- Reads: reserving.bridge
-- Leaves: nothing
select against_run_id, against_date, sum(booked_closing - booked_opening) as amount
from reserving.bridge
where run_id = :run_id
group by against_run_id, against_date
