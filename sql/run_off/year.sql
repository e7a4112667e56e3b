-- The year of each origin that was open a year ago, for the claims known then and for the rest.
create temporary table run_off_year on commit drop as
with origins as (
    select segment, origin
    from triangles
    where run_id = :run_id and development = 1 and origin <= :opening_period
)

select
    origins.segment,
    origins.origin,
    components.component,
    coalesce(sum(cube.paid) filter (where cube.booked <= :opening_period), 0) as opening_paid,
    coalesce(
        sum(cube.reserve_change) filter (where cube.booked <= :opening_period), 0
    ) as opening_rbns,
    coalesce(sum(cube.paid), 0) as closing_paid,
    coalesce(sum(cube.reserve_change), 0) as closing_rbns
from origins
cross join (values ('rbns', true), ('ibnr', false)) as components (component, was_known)
left join cube
    on
        cube.run_id = :run_id
        and origins.segment = cube.segment
        and origins.origin = cube.origin
        and components.was_known = (cube.reported <= :opening_period)
group by origins.segment, origins.origin, components.component;

analyze run_off_year;
