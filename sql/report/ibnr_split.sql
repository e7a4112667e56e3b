-- Reads: reserving.ibnr_split
-- Leaves: nothing
select segment, sum(pure_ibnr) as pure_ibnr, sum(reported_development) as reported_development
from reserving.ibnr_split
where run_id = :run_id
group by segment
