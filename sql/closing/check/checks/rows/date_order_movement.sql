insert into flagged_movements
select
    movements.row_id,
    'date_order',
    format('Booked before the accident on %s.', claims.accident_date)
from sound_movements as movements
inner join sound_claims as claims using (claim_id)
where movements.booking_date < claims.accident_date
