-- Reads: triangles
-- Leaves: nothing
select segment, origin, array_agg(paid::double precision order by development) as paid
from triangles
where run_id = :run_id
group by segment, origin
order by segment, origin
