-- Reads: reserving.ranges
-- Leaves: nothing
select probability, reserve
from reserving.ranges
where run_id = :run_id and segment is null
