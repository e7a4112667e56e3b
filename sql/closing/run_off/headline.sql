-- For each segment, the run-off of what was booked; or else of what the settings' own rule would
-- have booked then; or else, for lack of both, of the selected method's refit.
-- Reads: outlooks, reserves, rule_openings, run_off, run_off_year, segments
-- Leaves: headline_run_off
with booked as (
    select * from run_off
    where run_id = :run_id and method = 'booked'
),

years as (
    select
        run_off_year.*,
        sum(run_off_year.opening_paid + run_off_year.opening_rbns)
            over (partition by run_off_year.segment, run_off_year.origin)
            as opening_incurred
    from run_off_year
    where run_off_year.segment not in (select booked.segment from booked)
),

selected as (
    select
        segment,
        origin,
        case when openings.method is null then 'refit' else 'rule' end as opened_with,
        coalesce(openings.method, reserves.method) as method,
        coalesce(openings.basis, reserves.basis) as basis,
        coalesce(openings.ultimate + openings.floor, reserves.opening_ultimate) as opening_ultimate,
        reserves.ultimate + outlooks.floor - reserves.paid - reserves.rbns as closing_ibnr
    from reserves
    inner join segments using (run_id, segment)
    inner join outlooks using (run_id, segment, origin)
    left join rule_openings as openings using (run_id, segment, origin)
    where
        run_id = :run_id
        and (reserves.method, reserves.basis) = (segments.selected_method, segments.selected_basis)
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
    :run_id,
    segment,
    origin,
    years.component,
    selected.opened_with,
    selected.method,
    selected.basis,
    case years.component
        when 'rbns' then years.opening_rbns
        when 'ibnr' then selected.opening_ultimate - years.opening_incurred
        else selected.opening_ultimate - years.opening_paid
    end,
    years.closing_paid - years.opening_paid,
    years.closing_rbns,
    case years.component when 'rbns' then 0 else selected.closing_ibnr end
from selected
inner join years using (segment, origin)
