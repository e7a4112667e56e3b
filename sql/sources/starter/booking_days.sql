-- Reads: <movements>
-- Leaves: nothing
select booking_date, count(*) as movements
from :movements as given
where booking_date is not null
group by booking_date
