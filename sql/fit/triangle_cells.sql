select origin, period_label(origin, :grain) as label, development, paid, incurred
from triangles
where run_id = :run_id and segment = :segment
order by origin, development
