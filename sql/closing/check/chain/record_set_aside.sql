-- Reads: all_movements, claims_taken_out, movements_taken_out, sound_movements, suspects
-- Leaves: set_aside_claims, set_aside_movements, watched_claims
insert into set_aside_claims (run_id, row_id)
select distinct :run_id, row_id from claims_taken_out;

insert into set_aside_movements (run_id, row_id, booking_date, paid, reserve_change)
select :run_id, row_id, booking_date, counted_paid, coalesce(reserve_change, 0)
from all_movements
where row_id in (select taken.row_id from movements_taken_out as taken);

insert into watched_claims (run_id, claim_id, first_month)
select :run_id, claim_id, month_of(min(movements.booking_date))
from suspects
left join sound_movements as movements using (claim_id)
where claim_id is not null
group by claim_id;

analyze set_aside_claims, set_aside_movements, watched_claims;
