insert into flagged_movements
select
    row_id,
    'duplicate_movement',
    format('Copy %s of this movement.', copy_number)
from movements_sharing_id
where copy_number > 1 and (booking_date <= :valuation_date or booking_date is null)
