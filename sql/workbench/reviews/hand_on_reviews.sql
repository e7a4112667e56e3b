-- A changed segment stays reviewed only by whoever changed it: the others saw another reserve.
-- Reads: reviews
-- Leaves: reviews
insert into reviews (run_id, segment, reviewer, reviewed_at)
select :saved_as, segment, reviewer, reviewed_at
from reviews
where run_id = :run_id and (segment != all(:segments) or reviewer = :reviewer)
