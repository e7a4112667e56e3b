-- Finds: The second and later copies of a movement
-- Actions: warn, set_aside, block
-- Default: set_aside
-- Scope: changed claims
-- Reads: claims_sharing_movement_ids, movements_sharing_id
-- Leaves: nothing

-- Part: screen
select claim_id from claims_sharing_movement_ids;

-- Part: movements
select
    row_id,
    format('Copy %s of this movement.', copy_number) as detail
from movements_sharing_id
where copy_number > 1 and (booking_date <= :valuation_date or booking_date is null);
