-- Released views, each with new columns at its end.
create or replace view reserving_store.origin_reserves as
select
    reserves.run_id,
    reserves.segment,
    reserves.origin,
    reserves.method,
    reserves.basis,
    reserves.paid,
    reserves.rbns,
    reserves.ultimate,
    reserves.ultimate - reserves.paid - reserves.rbns as ibnr,
    reserves.ultimate - reserves.paid as reserve,
    reserves.std_error,
    reserves.process_error,
    reserves.parameter_error,
    reserves.one_year_std_error,
    segments.carried_from,
    coalesce(
        reserves.method = segments.selected_method and reserves.basis = segments.selected_basis,
        false
    ) as selected,
    segments.floors_ibnr
from reserving_store.reserves
inner join reserving_store.segments using (run_id, segment);

create or replace view reserving_store.segment_reserves as
select
    run_id,
    segment,
    method,
    basis,
    sum(origins.paid) as paid,
    sum(origins.rbns) as rbns,
    sum(origins.ultimate) as ultimate,
    sum(origins.ibnr) as ibnr,
    sum(origins.reserve) as reserve,
    fits.std_error,
    fits.process_error,
    fits.parameter_error,
    fits.one_year_std_error,
    origins.selected,
    origins.carried_from,
    case
        when origins.floors_ibnr then greatest(sum(origins.ibnr), 0) else sum(origins.ibnr)
    end as booked_ibnr
from reserving_store.fits
inner join reserving_store.origin_reserves as origins using (run_id, segment, method, basis)
group by
    run_id, segment, method, basis, origins.selected, origins.carried_from, origins.floors_ibnr;

create or replace view reserving.runs as
select
    runs.run_id,
    runs.valuation_date,
    runs.status,
    runs.started_by,
    runs.started_at,
    runs.finished_at,
    runs.reason,
    approvals.approval,
    approvals.decided_by,
    approvals.decided_at,
    approvals.decision_reason,
    runs.message,
    runs.grain,
    runs.is_demo,
    extractions.source,
    runs.extraction_id,
    runs.history_run_id,
    runs.opening_run_id,
    runs.reused_run_id,
    runs.base_run_id,
    runs.airflow_run,
    runs.code_version,
    runs.settings,
    runs.previous_run_id,
    runs.precedent_run_id,
    decisions.accepted_doubts,
    decisions.doubts as decision_doubts
from reserving_store.runs
left join reserving_store.extractions using (extraction_id)
left join reserving_store.approvals using (run_id)
left join reserving_store.decisions using (run_id);

create or replace view reserving.reserves as
select
    run_id,
    runs.valuation_date,
    origins.segment,
    reserving_store.period_label(origins.origin, runs.grain, runs.period_offset) as origin,
    origins.method,
    origins.basis,
    origins.paid,
    origins.rbns,
    origins.ultimate,
    origins.ibnr,
    origins.reserve,
    origins.std_error,
    origins.selected,
    origins.process_error,
    origins.parameter_error,
    origins.carried_from,
    origins.one_year_std_error,
    case when origins.selected then outlooks.floor end as floor,
    case when origins.selected then origins.reserve + outlooks.floor end as booked_reserve
from reserving_store.origin_reserves as origins
inner join reserving_store.runs using (run_id)
left join reserving_store.outlooks using (run_id, segment, origin)
where runs.status = 'published';

create or replace view reserving.segments as
select
    segments.run_id,
    runs.valuation_date,
    segments.segment,
    segments.status,
    segments.selected_method as method,
    segments.selected_basis as basis,
    totals.rbns,
    totals.ibnr,
    totals.reserve,
    totals.booked_ibnr,
    segments.carried_from,
    segments.reason,
    ranges.percentile,
    totals.booked_ibnr - totals.ibnr as floor,
    totals.rbns + totals.booked_ibnr as booked_reserve,
    ranges.adjustments
from reserving_store.segments
inner join reserving_store.runs on segments.run_id = runs.run_id
left join reserving_store.segment_reserves as totals
    on segments.run_id = totals.run_id and segments.segment = totals.segment and totals.selected
left join reserving_store.ranges
    on segments.run_id = ranges.run_id and segments.segment = ranges.segment
where runs.status in ('published', 'incomplete');

create or replace view reserving.warnings as
select
    run_id,
    runs.valuation_date,
    warnings.step,
    warnings.segment,
    warnings.method,
    warnings.basis,
    warnings.message,
    coalesce(warnings.rank, case when warnings.method is null then 1 end) as rank,
    warnings.also
from reserving_store.warnings
inner join reserving_store.runs using (run_id)
where runs.status != 'running';

create or replace view reserving.booked_reserves as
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
    reserves.carried_from,
    reserves.floor,
    reserves.booked_reserve
from reserving.reserves
inner join reserving.booked_runs using (run_id, valuation_date)
where reserves.selected;

create or replace view reserving.bridge as
select
    run_id,
    runs.valuation_date,
    bridge.segment,
    reserving_store.period_label(bridge.origin, runs.grain, runs.period_offset) as origin,
    bridge.opening,
    bridge.expected_payments,
    bridge.actual_vs_expected,
    bridge.new_origin,
    bridge.re_estimation,
    bridge.changed_settings,
    bridge.corrected_history,
    bridge.closing,
    runs.against_run_id,
    runs.against_date,
    bridge.opening + bridge.opening_floor as booked_opening,
    bridge.closing_floor - bridge.opening_floor as floor,
    bridge.closing + bridge.closing_floor as booked_closing
from reserving_store.bridge
inner join reserving_store.explained_runs as runs using (run_id);

create or replace view reserving.actual_vs_expected as
select
    run_id,
    runs.valuation_date,
    cells.segment,
    reserving_store.period_label(cells.origin, runs.grain, runs.period_offset) as origin,
    cells.basis,
    cells.expected,
    cells.actual,
    cells.actual - cells.expected as difference,
    cells.std_error,
    cells.is_unusual,
    cells.adjustments,
    cells.floor,
    cells.expected + cells.floor as booked_expected
from reserving_store.actual_vs_expected as cells
inner join reserving_store.explained_runs as runs using (run_id);

create view reserving_store.booked_flows as
select
    run_id,
    runs.valuation_date,
    runs.revision,
    outlooks.segment,
    reserving_store.period_label(outlooks.origin, runs.grain, runs.period_offset) as origin,
    flows.number::integer as period,
    (
        runs.valuation_date + 1 + flows.number * reserving_store.months_in(runs.grain)
        * interval '1 month'
    )::date - 1 as period_end,
    coalesce(flows.amount, 0) as amount,
    coalesce(flows.floor, 0) as floor,
    portfolio.discount_factors[flows.number]::numeric as discount
from reserving_store.outlooks
inner join reserving_store.runs using (run_id)
inner join reserving_store.portfolio using (run_id)
cross join
    lateral unnest(outlooks.paid, outlooks.floor_paid)
    with ordinality as flows (amount, floor, number)
where runs.status = 'published' and (flows.amount != 0 or flows.floor != 0);

-- A run from before the floor had columns keeps exactly the rows that it was published with.
create or replace view reserving.cash_flows as
select
    run_id,
    valuation_date,
    segment,
    origin,
    period,
    period_end,
    amount,
    amount * discount as present_value,
    floor,
    amount + floor as booked_amount,
    (amount + floor) * discount as booked_present_value
from reserving_store.booked_flows
where amount != 0 or revision > 2;

create or replace view reserving.portfolio as
select
    run_id,
    totals.valuation_date,
    sum(totals.paid) as paid,
    sum(totals.rbns) as rbns,
    sum(totals.ibnr) as ibnr,
    sum(totals.reserve) as reserve,
    sum(totals.rbns + totals.booked_ibnr) as booked_reserve,
    portfolio.std_error,
    portfolio.one_year_std_error,
    portfolio.correlation,
    (
        select sum(flows.present_value) from reserving.cash_flows as flows
        where flows.run_id = totals.run_id
    ) as present_value,
    sum(totals.booked_ibnr - totals.ibnr) as floor,
    (
        select sum((flows.amount + flows.floor) * flows.discount)
        from reserving_store.booked_flows as flows
        where flows.run_id = totals.run_id
    ) as booked_present_value,
    (
        select ranges.percentile from reserving_store.ranges
        where ranges.run_id = totals.run_id and ranges.segment is null
    ) as percentile
from reserving.reserve_totals as totals
inner join reserving_store.portfolio using (run_id)
where totals.selected
group by
    totals.run_id,
    totals.valuation_date,
    portfolio.std_error,
    portfolio.one_year_std_error,
    portfolio.correlation;
