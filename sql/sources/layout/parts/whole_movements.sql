-- Reads: <movement_rows>, <wholes>
-- Leaves: nothing
select
    translate(movement_id, chr(31), '/') as movement_id,
    coalesce(wholes.whole_id, split_part(claim_id, chr(31), 1)) as claim_id,
    booking_date,
    paid,
    reserve,
    recovered,
    currency
from :movement_rows as movements
left join :wholes as wholes on movements.claim_id = wholes.part_id
