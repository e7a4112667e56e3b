-- It would otherwise wait for its own closing, as "booked later", for ever.
insert into flagged_movements
select row_id, 'implausible_date', 'Booked over 50 years after the valuation date.'
from all_movements
where booking_date > :far_future
