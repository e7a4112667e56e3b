-- Reads: movements_taken_out, present_claims, present_movements, suspects
-- Leaves: all_claims, all_movements, sound_movements, suspect_claims
create temporary table suspect_claims on commit drop as
select row_id, claim_id, segment, accident_date, report_date, closed_date, underwriting_date
from present_claims
where coalesce(claim_id, '') in (select coalesce(suspects.claim_id, '') from suspects);

create or replace temporary view all_claims as
select row_id, claim_id, segment, accident_date, report_date, closed_date, underwriting_date
from suspect_claims;

create temporary table all_movements on commit drop as
select
    row_id,
    movement_id,
    claim_id,
    booking_date,
    paid,
    reserve_change,
    recovered,
    coalesce(paid, 0) - case when :net then coalesce(recovered, 0) else 0 end as counted_paid
from present_movements
where coalesce(claim_id, '') in (select coalesce(suspects.claim_id, '') from suspects);

analyze suspect_claims, all_movements;

create temporary view sound_movements as
select
    movements.row_id,
    movements.movement_id,
    movements.claim_id,
    movements.booking_date,
    movements.paid,
    movements.reserve_change,
    movements.recovered,
    movements.counted_paid
from all_movements as movements
where
    (movements.booking_date <= :valuation_date or movements.booking_date is null)
    and not exists (
        select 1 from movements_taken_out as taken
        where taken.row_id = movements.row_id
    );
