-- Increments by report delay: the claims reported, and what they had incurred at the date.
-- Reads: cube, reported_claims
-- Leaves: nothing
select 'counts' as measure, origin, reported - origin as delay, claims as amount
from reported_claims
where run_id = :run_id and segment = :segment and reported <= :as_at
union all
select 'by_report', origin, reported - origin, sum(paid + reserve_change)
from cube
where run_id = :run_id and segment = :segment and booked <= :as_at
group by origin, reported
