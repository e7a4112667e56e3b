-- As text, which is exact and quicker to turn into floats than Python's decimals.
-- Reads: triangles
-- Leaves: nothing
select
    origin,
    array_agg(paid::text order by development) as paid,
    array_agg(incurred::text order by development) as incurred
from triangles
where run_id = :run_id and segment = :segment
group by origin
order by origin
