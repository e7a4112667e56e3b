-- Reads: <given_rows>
-- Leaves: nothing
select movement_type, kind, count(*) as row_count, coalesce(sum(amount), 0) as amount
from :given_rows as given
group by movement_type, kind
order by row_count desc, movement_type asc
limit 1000
