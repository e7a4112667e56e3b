select origin, development, paid, incurred
from triangles
where run_id = :run_id and segment = :segment and origin + development - 1 <= :as_at
order by origin, development
