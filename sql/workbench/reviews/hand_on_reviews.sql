-- A segment that is carried over stays reviewed, and saving a segment is reviewing it.
-- Reads: reviews
-- Leaves: reviews
insert into reviews (run_id, segment, reviewer, reviewed_at)
select :saved_as, segment, reviewer, reviewed_at
from reviews
where run_id = :run_id and segment != all(:segments)
union all
select :saved_as, unnest(cast(:segments as text[])), :reviewer, clock_timestamp()
