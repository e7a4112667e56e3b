-- Reads: reserving.segments
-- Leaves: nothing
select sum(booked_reserve) as booked_reserve
from reserving.segments
where run_id = :run_id
