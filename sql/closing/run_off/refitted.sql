-- The opening IBNR is empty where the method refused the earlier triangle.
-- Reads: <estimates_by_component>, reserves
-- Leaves: run_off
with estimates as (  -- noqa: ST03
    select segment, origin, method, basis, opening_ultimate, ultimate - paid - rbns as ibnr
    from reserves
    where run_id = :run_id
)

insert into run_off (
    run_id, segment, method, basis, origin, component, opening, paid, closing_rbns, closing_ibnr
)
select
    :run_id, segment, method, basis, origin, component, opening, paid, closing_rbns, closing_ibnr
from :estimates_by_component as components
