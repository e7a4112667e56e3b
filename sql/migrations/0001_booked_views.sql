-- For each valuation date, the approved run and its selected method only: these rows add up.
create view reserving.booked_runs as
select
    run_id,
    valuation_date,
    started_by,
    decided_by as approved_by,
    decided_at as approved_at,
    decision_reason as approval_reason,
    is_demo
from reserving.runs
where approval = 'approved';

create view reserving.booked_reserves as
select
    run_id,
    valuation_date,
    reserves.segment,
    reserves.origin,
    reserves.method,
    reserves.basis,
    reserves.paid,
    reserves.rbns,
    reserves.ultimate,
    reserves.ibnr,
    reserves.reserve,
    reserves.std_error,
    reserves.carried_from
from reserving.reserves
inner join reserving.booked_runs using (run_id, valuation_date)
where reserves.selected;

create view reserving.booked_reserve_totals as
select
    run_id,
    valuation_date,
    totals.segment,
    totals.method,
    totals.basis,
    totals.paid,
    totals.rbns,
    totals.ultimate,
    totals.ibnr,
    totals.reserve,
    totals.std_error,
    totals.booked_ibnr,
    totals.rbns + totals.booked_ibnr as booked_reserve,
    totals.carried_from
from reserving.reserve_totals as totals
inner join reserving.booked_runs using (run_id, valuation_date)
where totals.selected;

create view reserving.booked_run_off as
select
    run_id,
    valuation_date,
    run_off.segment,
    run_off.origin,
    run_off.component,
    run_off.opening,
    run_off.paid,
    run_off.closing_rbns,
    run_off.closing_ibnr,
    run_off.result
from reserving.run_off
inner join reserving.booked_runs using (run_id, valuation_date)
where run_off.method = 'booked';
