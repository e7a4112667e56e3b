-- For each segment, the run-off of what was booked; or else of what the settings' own rule would
-- have booked then; or else, for lack of both, of the selected method's refit.
-- Reads: <estimates_by_component>, outlooks, reserves, rule_openings, run_off, segments
-- Leaves: headline_run_off
with booked as (
    select * from run_off
    where run_id = :run_id and method = 'booked'
),

estimates as (  -- noqa: ST03
    select
        segment,
        origin,
        case when openings.method is null then 'refit' else 'rule' end as opened_with,
        coalesce(openings.method, reserves.method) as method,
        coalesce(openings.basis, reserves.basis) as basis,
        coalesce(openings.ultimate + openings.floor, reserves.opening_ultimate) as opening_ultimate,
        reserves.ultimate + outlooks.floor - reserves.paid - reserves.rbns as ibnr
    from reserves
    inner join segments using (run_id, segment)
    inner join outlooks using (run_id, segment, origin)
    left join rule_openings as openings using (run_id, segment, origin)
    where
        run_id = :run_id
        and (reserves.method, reserves.basis) = (segments.selected_method, segments.selected_basis)
        and segment not in (select booked.segment from booked)
)

insert into headline_run_off (
    run_id, segment, origin, component, opened_with, method, basis, opening, paid, closing_rbns,
    closing_ibnr
)
select
    run_id, segment, origin, component, 'booked', method, basis, opening, paid, closing_rbns,
    closing_ibnr
from booked
union all
select
    :run_id, segment, origin, component, opened_with, method, basis, opening, paid, closing_rbns,
    closing_ibnr
from :estimates_by_component as components
