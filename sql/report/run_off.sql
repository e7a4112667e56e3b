-- Reads: reserving.headline_run_off
-- Leaves: nothing
select
    segment,
    opened_with,
    method,
    basis,
    component,
    sum(opening) as opening,
    sum(paid) as paid,
    sum(closing_rbns) as closing_rbns,
    sum(closing_ibnr) as closing_ibnr,
    sum(result) as result
from reserving.headline_run_off
where run_id = :run_id
group by segment, opened_with, method, basis, component
order by segment asc, component desc
