-- Reads: status_changes, statuses_before, statuses_now
-- Leaves: status_changes
with parts as (
    select segment, origin, booked, reported, closed, nil from status_changes
    where run_id = :baseline_id
    union all
    select segment, origin, booked, -reported, -closed, -nil from statuses_before
    union all
    select segment, origin, booked, reported, closed, nil from statuses_now
)

insert into status_changes (run_id, segment, origin, booked, reported, closed, nil)
select :run_id, segment, origin, booked, sum(reported), sum(closed), sum(nil)
from parts
group by segment, origin, booked
having sum(reported) != 0 or sum(closed) != 0 or sum(nil) != 0
order by segment, origin, booked
