-- Reads: portfolio, reserves, run_off, segment_reserves, segments
-- Leaves: nothing
with without_run_off as (
    select segment, method, basis, origin
    from reserves
    where run_id = :run_id and origin <= :run_off_until
    except
    select segment, method, basis, origin
    from run_off
    where run_id = :run_id
),

selected as (
    select sum(rbns + booked_ibnr) as reserve
    from segment_reserves
    where run_id = :run_id and selected
)

select
    bool_and(status = 'fitted')
    and not exists (select 1 from without_run_off)
    and exists (
        select 1 from portfolio
        where portfolio.run_id = :run_id
    ) as is_ready,
    (select selected.reserve from selected) as reserve
from segments
where run_id = :run_id
