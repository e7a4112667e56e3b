select segment, sum(present_value) as present_value
from reserving.cash_flows
where run_id = :run_id
group by segment
