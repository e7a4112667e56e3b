-- Of a run that is not yet published, and so in no public view.
-- Reads: segment_reserves
-- Leaves: nothing
select segment, rbns + booked_ibnr as booked_reserve
from segment_reserves
where run_id = :run_id and selected
