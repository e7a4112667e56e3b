-- Without a previous closing, the opening is a refit of a year ago.
create view reserving_store.explained_runs as
select
    runs.run_id,
    runs.valuation_date,
    runs.grain,
    runs.period_offset,
    runs.previous_run_id as against_run_id,
    coalesce(
        previous.valuation_date, (runs.valuation_date + 1 - interval '1 year')::date - 1
    ) as against_date
from reserving_store.runs
left join reserving_store.runs as previous on runs.previous_run_id = previous.run_id
where runs.status = 'published';

create view reserving.bridge as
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
    runs.against_date
from reserving_store.bridge
inner join reserving_store.explained_runs as runs using (run_id);

create view reserving.actual_vs_expected as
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
    cells.is_unusual
from reserving_store.actual_vs_expected as cells
inner join reserving_store.explained_runs as runs using (run_id);

create view reserving.drivers as
select
    run_id,
    runs.valuation_date,
    drivers.segment,
    reserving_store.period_label(drivers.origin, runs.grain, runs.period_offset) as origin,
    drivers.step,
    drivers.claim_id,
    drivers.paid,
    drivers.incurred,
    drivers.note
from reserving_store.drivers
inner join reserving_store.explained_runs as runs using (run_id);

-- `hindsight` is today's selected ultimate, the best that is known of the outcome.
create view reserving.ultimate_history as
select
    past.run_id,
    runs.valuation_date,
    past.segment,
    reserving_store.period_label(today.origin, runs.grain, runs.period_offset) as origin,
    past.method,
    past.basis,
    past.as_at,
    triangles.paid,
    estimates.ultimate,
    today.ultimate as hindsight
from reserving_store.past_ultimates as past
inner join reserving_store.explained_runs as runs on past.run_id = runs.run_id
cross join lateral unnest(past.ultimates) with ordinality as estimates (ultimate, number)
inner join reserving_store.origin_reserves as today
    on
        past.run_id = today.run_id
        and past.segment = today.segment
        and past.first_origin + estimates.number - 1 = today.origin
        and today.selected
inner join reserving_store.triangles
    on
        past.run_id = triangles.run_id
        and past.segment = triangles.segment
        and today.origin = triangles.origin
        and triangles.development = past.period - today.origin + 1;

-- An error is the reserve then over the reserve that hindsight calls for, less 1.
create view reserving.method_bias as
with year_ends as (
    select
        run_id,
        valuation_date,
        segment,
        method,
        basis,
        sum(ultimate - hindsight) / sum(hindsight - paid) as error
    from reserving.ultimate_history
    group by run_id, valuation_date, segment, method, basis, as_at
    having sum(hindsight - paid) > 0
)

select
    run_id,
    valuation_date,
    segment,
    method,
    basis,
    count(*) as year_ends,
    count(*) filter (where error > 0) as times_high,
    count(*) filter (where error < 0) as times_low,
    percentile_cont(0.5) within group (order by error) as median_error
from year_ends
group by run_id, valuation_date, segment, method, basis;
