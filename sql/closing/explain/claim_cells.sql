-- Reads: <placed>
-- Leaves: <cells>
create temporary table :cells on commit drop as
select segment, origin, claim_id, booked, sum(paid) as paid, sum(paid + reserve_change) as incurred
from :placed as placed
where booking_date <= :until and segment = any(:segments)
group by segment, origin, claim_id, booked
