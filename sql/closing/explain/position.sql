-- Reads: origin_reserves, outlooks
-- Leaves: nothing
select
    origin,
    outlooks.method,
    origins.basis,
    origins.paid,
    origins.rbns,
    origins.ultimate,
    outlooks.paid as to_pay,
    outlooks.incurred as to_incur,
    outlooks.floor,
    outlooks.floor_paid
from origin_reserves as origins
inner join outlooks using (run_id, segment, origin)
where run_id = :run_id and segment = :segment and origins.selected
