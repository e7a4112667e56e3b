-- As arrays, which are quicker to fetch than rows. They are null for a segment without statuses.
-- Reads: status_changes
-- Leaves: nothing
select
    array_agg(origin) as origin,
    array_agg(booked) as booked,
    array_agg(reported) as reported,
    array_agg(closed) as closed,
    array_agg(nil) as nil
from status_changes
where run_id = :run_id and segment = :segment
