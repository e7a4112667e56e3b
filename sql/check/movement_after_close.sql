insert into flagged_movements
select
    movements.row_id,
    'movement_after_close',
    format('The claim was closed on %s.', claims.closed_date)
from sound_movements as movements
inner join sound_claims as claims using (claim_id)
where
    movements.booking_date > claims.closed_date
    and (movements.paid != 0 or movements.reserve_change != 0 or movements.recovered != 0)
