-- Reads: booked_flows
-- Leaves: nothing
select segment, sum((amount + floor) * discount) as present_value
from booked_flows
where run_id = :run_id
group by segment
