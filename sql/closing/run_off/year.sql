-- The year of each origin that was open a year ago, for the claims known then and for the rest.
-- Without report dates or case reserves there is only the total.
-- Reads: cube, triangles
-- Leaves: run_off_year
create temporary table run_off_year on commit drop as
with origins as (
    select segment, origin
    from triangles
    where run_id = :run_id and development = 1 and origin <= :run_off_until
),

components (component, known) as (
    values ('rbns', true), ('ibnr', false), ('total', null)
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
inner join components on (components.known is not null) = :is_split
left join cube
    on
        cube.run_id = :run_id
        and origins.segment = cube.segment
        and origins.origin = cube.origin
        and coalesce(components.known = (cube.reported <= :opening_period), true)
group by origins.segment, origins.origin, components.component;

analyze run_off_year;
