-- Checks flag rows in turn. A row that one check takes out is not shown to the next,
-- so one fault gives one finding.
create temporary table actions on commit drop as
select key as check_name, value as action
from jsonb_each_text(cast(:actions as jsonb));

create temporary table flagged_claims (
    row_id bigint, check_name text, detail text
) on commit drop;

-- A movement without a detail goes out with its claim, under the claim's finding.
create temporary table flagged_movements (
    row_id bigint, check_name text, detail text
) on commit drop;

create or replace temporary view all_claims as
select row_id, claim_id, segment, accident_date, report_date, closed_date, underwriting_date
from claims_at(:extraction_id);

create or replace temporary view all_movements as
select
    row_id,
    movement_id,
    claim_id,
    booking_date,
    paid,
    reserve_change,
    recovered,
    coalesce(paid, 0) - case when :net then coalesce(recovered, 0) else 0 end as counted_paid
from converted_movements(:extraction_id, cast(:rates as jsonb));

create temporary view claims_taken_out as
select flagged_claims.row_id, actions.action
from flagged_claims
inner join actions using (check_name)
where actions.action != 'warn';

create temporary view movements_taken_out as
select flagged_movements.row_id, actions.action
from flagged_movements
inner join actions using (check_name)
where actions.action != 'warn';

create temporary view sound_claims as
select row_id, claim_id, segment, accident_date, report_date, closed_date, underwriting_date
from all_claims as claims
where not exists (
    select 1 from claims_taken_out as taken
    where taken.row_id = claims.row_id
);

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
