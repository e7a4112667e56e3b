-- Reads: <placed>
-- Leaves: nothing
select
    origin,
    :listed,
    sum(paid) as paid,
    sum(reserve_change) as reserve_change,
    sum(paid + reserve_change) as incurred,
    count(*) over () as all_rows,
    sum(sum(paid)) over () as all_paid,
    sum(sum(reserve_change)) over () as all_reserve_change,
    sum(sum(paid + reserve_change)) over () as all_incurred
from :placed as placed
where
    segment = :segment
    and (cast(:claim_id as text) is null or claim_id = :claim_id)
    and origin between :first_origin and :last_origin
    and booked between :first_booked and :last_booked
    and coalesce((reported <= :opening_period) = :was_known, true)
group by origin, :listed
order by greatest(abs(sum(paid)), abs(sum(paid + reserve_change))) desc, :listed asc
limit :most
