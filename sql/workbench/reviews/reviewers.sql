-- Reads: reviews
-- Leaves: nothing
select reviewer
from reviews
where run_id = :run_id and segment = :segment
order by reviewed_at
