-- The baseline's cube, less what the claims in scope gave to it, plus what they give now.
-- Reads: cells_before, cells_now, cube
-- Leaves: cube
with parts as (
    select segment, origin, reported, booked, movements, paid, reserve_change, recovered
    from cube
    where run_id = :baseline_id
    union all
    select segment, origin, reported, booked, -movements, -paid, -reserve_change, -recovered
    from cells_before
    union all
    select segment, origin, reported, booked, movements, paid, reserve_change, recovered
    from cells_now
)

insert into cube (
    run_id, segment, origin, reported, booked, movements, paid, reserve_change, recovered
)
select
    :run_id,
    segment,
    origin,
    reported,
    booked,
    sum(movements),
    sum(paid),
    sum(reserve_change),
    sum(recovered)
from parts
group by segment, origin, reported, booked
having sum(movements) != 0
order by segment, origin, reported, booked
