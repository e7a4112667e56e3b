create view reserving.runs as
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
    runs.previous_run_id
from reserving_store.runs
left join reserving_store.extractions using (extraction_id)
left join reserving_store.approvals using (run_id);

create view reserving.triangles as
select
    run_id,
    runs.valuation_date,
    triangles.segment,
    reserving_store.period_label(triangles.origin, runs.grain, runs.period_offset) as origin,
    triangles.development,
    triangles.paid,
    triangles.incurred,
    runs.first_age + (triangles.development - 1)
    * reserving_store.months_in(runs.grain) as age_months
from reserving_store.triangles
inner join reserving_store.runs using (run_id)
where runs.status = 'published';

create view reserving.factors as
select
    run_id,
    runs.valuation_date,
    factors.segment,
    factors.method,
    factors.basis,
    factors.development,
    factors.factor,
    factors.sigma,
    factors.std_error,
    factors.is_tail
from reserving_store.factors
inner join reserving_store.runs using (run_id)
where runs.status = 'published';

create view reserving.parameters as
select
    run_id,
    runs.valuation_date,
    fits.segment,
    fits.method,
    fits.basis,
    parameter.key as name,
    parameter.value
from reserving_store.fits
inner join reserving_store.runs using (run_id)
cross join lateral jsonb_each(fits.parameters) as parameter
where runs.status = 'published';

create view reserving.reserves as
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
    origins.one_year_std_error
from reserving_store.origin_reserves as origins
inner join reserving_store.runs using (run_id)
where runs.status = 'published';

create view reserving.reserve_totals as
select
    run_id,
    runs.valuation_date,
    totals.segment,
    totals.method,
    totals.basis,
    totals.paid,
    totals.rbns,
    totals.ultimate,
    totals.ibnr,
    totals.reserve,
    totals.std_error,
    totals.selected,
    totals.booked_ibnr,
    totals.process_error,
    totals.parameter_error,
    totals.carried_from,
    totals.one_year_std_error
from reserving_store.segment_reserves as totals
inner join reserving_store.runs using (run_id)
where runs.status = 'published';

create view reserving.segments as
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
    segments.reason
from reserving_store.segments
inner join reserving_store.runs on segments.run_id = runs.run_id
left join reserving_store.segment_reserves as totals
    on segments.run_id = totals.run_id and segments.segment = totals.segment and totals.selected
where runs.status in ('published', 'incomplete');

create view reserving.run_off as
select
    run_id,
    runs.valuation_date,
    run_off.segment,
    reserving_store.period_label(run_off.origin, runs.grain, runs.period_offset) as origin,
    run_off.method,
    run_off.basis,
    run_off.component,
    run_off.opening,
    run_off.paid,
    run_off.closing_rbns,
    run_off.closing_ibnr,
    run_off.opening - run_off.paid - run_off.closing_rbns - run_off.closing_ibnr as result
from reserving_store.run_off
inner join reserving_store.runs using (run_id)
where runs.status = 'published';

create view reserving.findings as
select
    run_id,
    runs.valuation_date,
    findings.check_name,
    findings.action,
    findings.claim_id,
    findings.movement_id,
    findings.amount,
    findings.detail,
    findings.segment
from reserving_store.findings
inner join reserving_store.runs using (run_id)
where runs.status != 'running';

create view reserving.large_claims as
select run_id, runs.valuation_date, large_claims.segment, large_claims.claim_id
from reserving_store.large_claims
inner join reserving_store.runs using (run_id)
where runs.status = 'published';

create view reserving.quality as
select
    run_id,
    runs.valuation_date,
    quality_results.passed,
    quality_results.suite_result
from reserving_store.quality_results
inner join reserving_store.runs using (run_id)
where runs.status != 'running';

create view reserving.reconciliation as
select
    run_id,
    runs.valuation_date,
    lines.measure,
    lines.source,
    lines.in_triangles,
    lines.set_aside,
    lines.booked_later,
    lines.not_taken_up,
    lines.source - lines.in_triangles - lines.set_aside - lines.booked_later
    - lines.not_taken_up as difference
from reserving_store.reconciliation as lines
inner join reserving_store.runs using (run_id)
where runs.status in ('published', 'incomplete');

create view reserving.warnings as
select
    run_id,
    runs.valuation_date,
    warnings.step,
    warnings.segment,
    warnings.method,
    warnings.basis,
    warnings.message
from reserving_store.warnings
inner join reserving_store.runs using (run_id)
where runs.status != 'running';
