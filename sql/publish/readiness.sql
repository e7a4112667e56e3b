select
    count(*) as segments,
    count(*) filter (where status = 'waiting') as waiting,
    array_agg(format('Segment %s: %s', segment, reason) order by segment)
    filter (where status = 'refused') as refusals,
    exists(
        select segment, method, basis, origin
        from reserves
        where run_id = :run_id and origin <= :opening_period
        except
        select segment, method, basis, origin from run_off
        where run_id = :run_id
    ) as lacks_run_off,
    (
        select sum(reserve) from origin_reserves
        where run_id = :run_id and selected
    ) as reserve
from segments
where run_id = :run_id
