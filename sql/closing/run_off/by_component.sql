-- Bestová, section 6.2: each estimate of an origin, split into the run-off's components.
-- Reads: <estimates>, run_off_year
-- Leaves: nothing
with years as (
    select
        run_off_year.*,
        sum(run_off_year.opening_paid + run_off_year.opening_rbns)
            over (partition by run_off_year.segment, run_off_year.origin)
            as opening_incurred
    from run_off_year
)

select
    estimates.*,  -- noqa: AM04
    years.component,
    case years.component
        when 'rbns' then years.opening_rbns
        when 'ibnr' then estimates.opening_ultimate - years.opening_incurred
        else estimates.opening_ultimate - years.opening_paid
    end as opening,
    years.closing_paid - years.opening_paid as paid,
    years.closing_rbns,
    case years.component when 'rbns' then 0 else estimates.ibnr end as closing_ibnr
from :estimates as estimates
inner join years using (segment, origin)
