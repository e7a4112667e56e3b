-- The grid runs from each segment's first accident to the valuation date, quiet cells included.
-- Reads: cube
-- Leaves: triangles
with spans as (
    select segment, min(origin) as first_origin
    from cube
    where run_id = :run_id
    group by segment
),

grid as (
    select spans.segment, origins.origin, bookings.booked
    from spans
    cross join lateral generate_series(spans.first_origin, :period) as origins (origin)
    cross join lateral generate_series(origins.origin, :period) as bookings (booked)
),

increments as (
    select segment, origin, booked, sum(paid) as paid, sum(paid + reserve_change) as incurred
    from cube
    where run_id = :run_id
    group by segment, origin, booked
)

insert into triangles (run_id, segment, origin, development, paid, incurred)
select
    :run_id,
    segment,
    origin,
    booked - origin + 1,
    case when booked >= :known_from then sum(coalesce(increments.paid, 0.00)) over to_date end,
    case
        when booked >= :known_from and :has_case_reserves
            then sum(coalesce(increments.incurred, 0.00)) over to_date
    end
from grid
left join increments using (segment, origin, booked)
window to_date as (partition by segment, origin order by booked)
