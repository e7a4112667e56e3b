-- Reads: <given_rows>
-- Leaves: nothing
select reason, count(*) as row_count, sum(paid) as paid
from :given_rows as given
group by reason
order by row_count desc, reason asc
