-- The amounts' cells with their numbers of claims. Those are unknown where the amounts are, and
-- before the first snapshot. A source without statuses may have report dates, and so `reported`.
create view reserving_store.counted_cells as
with steps as (
    select
        cells.run_id,
        cells.segment,
        cells.origin,
        cells.development,
        cells.paid,
        cells.incurred,
        cells.origin + cells.development - 1 as booked,
        sum(coalesce(changes.reported, 0)) over to_date as reported,
        sum(coalesce(changes.closed, 0)) over to_date as closed,
        sum(coalesce(changes.nil, 0)) over to_date as nil,
        sum(coalesce(reports.claims, 0)) over to_date as by_report_date
    from reserving_store.triangles as cells
    left join reserving_store.status_changes as changes
        on
            cells.run_id = changes.run_id
            and cells.segment = changes.segment
            and cells.origin = changes.origin
            and cells.origin + cells.development - 1 = changes.booked
    left join reserving_store.reported_claims as reports
        on
            cells.run_id = reports.run_id
            and cells.segment = reports.segment
            and cells.origin = reports.origin
            and cells.origin + cells.development - 1 = reports.reported
    window to_date as (
        partition by cells.run_id, cells.segment, cells.origin order by cells.development
    )
),

with_statuses as (
    select
        segments.run_id,
        segments.segment,
        true as has_statuses,
        coalesce((
            reserving_store.month_of((extractions.facts -> 'snapshots' ->> 0)::date)
            - runs.period_offset + reserving_store.months_in(runs.grain) - runs.first_age
        ) / reserving_store.months_in(runs.grain), 0) as known_from
    from reserving_store.segments
    inner join reserving_store.runs
        on runs.run_id = coalesce(segments.carried_from, segments.run_id)
    inner join reserving_store.extractions on runs.extraction_id = extractions.extraction_id
    where exists (
        select 1 from reserving_store.status_changes as changes
        where changes.run_id = segments.run_id and changes.segment = segments.segment
    )
),

with_reports as (
    select distinct run_id, segment, true as has_reports from reserving_store.reported_claims
)

select
    run_id,
    segment,
    steps.origin,
    steps.development,
    steps.paid,
    steps.incurred,
    with_statuses.has_statuses,
    case
        when steps.paid is null or steps.booked < with_statuses.known_from then null
        when with_statuses.has_statuses then steps.reported::bigint
        when with_reports.has_reports then steps.by_report_date::bigint
    end as reported,
    case
        when steps.paid is not null and steps.booked >= with_statuses.known_from
            then steps.closed::bigint
    end as closed,
    case
        when steps.paid is not null and steps.booked >= with_statuses.known_from
            then steps.nil::bigint
    end as nil
from steps
left join with_statuses using (run_id, segment)
left join with_reports using (run_id, segment);

create view reserving.claim_triangles as
select
    run_id,
    runs.valuation_date,
    cells.segment,
    reserving_store.period_label(cells.origin, runs.grain, runs.period_offset) as origin,
    cells.development,
    runs.first_age + (cells.development - 1) * reserving_store.months_in(runs.grain) as age_months,
    cells.reported,
    cells.closed,
    cells.reported - cells.closed as open,  -- noqa: RF04
    cells.nil
from reserving_store.counted_cells as cells
inner join reserving_store.runs using (run_id)
where runs.status = 'published' and cells.has_statuses;

create view reserving.diagnostic_triangles as
select
    run_id,
    runs.valuation_date,
    segment,
    reserving_store.period_label(origin, runs.grain, runs.period_offset) as origin,
    cells.development,
    runs.first_age + (cells.development - 1) * reserving_store.months_in(runs.grain) as age_months,
    coalesce(cells.incurred, cells.paid)::double precision
    / nullif(volumes.premium, 0) as loss_ratio,
    cells.paid::double precision / nullif(volumes.premium, 0) as paid_loss_ratio,
    cells.reported / nullif(volumes.exposure, 0) as frequency,
    cells.paid::double precision / nullif(cells.closed - cells.nil, 0) as average_paid,
    (cells.incurred - cells.paid)::double precision
    / nullif(cells.reported - cells.closed, 0) as average_case_reserve,
    cells.closed::double precision / nullif(cells.reported, 0) as closure_rate,
    (cells.paid / nullif(cells.incurred, 0))::double precision as paid_to_incurred
from reserving_store.counted_cells as cells
inner join reserving_store.volumes using (run_id, segment, origin)
inner join reserving_store.runs using (run_id)
where runs.status = 'published';

create view reserving.ibnr_split as
select
    run_id,
    runs.valuation_date,
    segment,
    reserving_store.period_label(origin, runs.grain, runs.period_offset) as origin,
    origins.ibnr,
    pure.amount as pure_ibnr,
    origins.ibnr - pure.amount as reported_development
from reserving_store.origin_reserves as origins
inner join reserving_store.pure_ibnr as pure using (run_id, segment, origin)
inner join reserving_store.runs using (run_id)
where runs.status = 'published' and origins.selected;

create view reserving.correlations as
select
    run_id,
    runs.valuation_date,
    correlations.estimated,
    correlations.lower,
    correlations.upper,
    portfolio.correlation as assumed,
    correlations.segments,
    correlations.cells
from reserving_store.correlations
inner join reserving_store.portfolio using (run_id)
inner join reserving_store.runs using (run_id)
where runs.status = 'published';

create view reserving.segment_correlations as
select
    run_id,
    runs.valuation_date,
    pairs.segment,
    pairs.other_segment,
    pairs.estimated,
    pairs.cells
from reserving_store.segment_correlations as pairs
inner join reserving_store.runs using (run_id)
where runs.status = 'published';
