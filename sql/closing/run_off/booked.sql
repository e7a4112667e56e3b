-- The reserve as it was published, with its floor at both ends. `paid` is the change in paid to
-- date between the two runs, so a back-dated payment counts against it too.
-- Reads: origin_reserves, outlooks, run_off_year
-- Leaves: run_off
with selected as (
    select
        run_id,
        segment,
        origin,
        origins.basis,
        origins.paid,
        origins.rbns,
        origins.ibnr + outlooks.floor as ibnr
    from origin_reserves as origins
    inner join outlooks using (run_id, segment, origin)
    where run_id in (:run_id, :opening_run_id) and origins.selected
),

bases as (
    select distinct segment, basis
    from selected
    where
        run_id = :opening_run_id
        and segment in (
            select closing.segment from selected as closing
            where closing.run_id = :run_id
        )
),

lines as (
    select
        segment, origin, 'rbns' as component, rbns as opening, -paid as paid, 0 as rbns, 0 as ibnr
    from selected
    where run_id = :opening_run_id
    union all
    select segment, origin, 'ibnr', ibnr, 0, 0, 0
    from selected
    where run_id = :opening_run_id
    union all
    select segment, origin, component, 0, closing_paid, closing_rbns, 0
    from run_off_year
    union all
    select segment, origin, 'ibnr', 0, 0, 0, ibnr
    from selected
    where run_id = :run_id
)

insert into run_off (
    run_id, segment, method, basis, origin, component, opening, paid, closing_rbns, closing_ibnr
)
select
    :run_id,
    segment,
    'booked',
    bases.basis,
    lines.origin,
    case when :is_split then lines.component else 'total' end as part,
    sum(lines.opening),
    sum(lines.paid),
    sum(lines.rbns),
    sum(lines.ibnr)
from lines
inner join bases using (segment)
where lines.origin <= :run_off_until
group by segment, bases.basis, lines.origin, part
