-- Years are fiscal years. `shift` is their offset from the calendar's.
create view reserving_store.annual_runs as
select
    run_id,
    valuation_date,
    period_offset,
    is_demo,
    reserving_store.months_in(grain) as months,
    reserving_store.months_in(grain) - first_age as months_left,
    (settings ->> 'year_starts')::integer - 1 as shift,
    jsonb_build_array(
        settings -> 'year_starts', settings -> 'origin', settings -> 'recoveries'
    ) as footing
from reserving_store.runs
where status = 'published';

-- Each year-end and the valuation date. A past one has the best estimate of its approved run.
create view reserving.annual_triangles as
with cells as (
    select
        run_id,
        triangles.segment,
        triangles.paid,
        triangles.incurred,
        (triangles.origin * runs.months + runs.period_offset - runs.shift) / 12 as origin_year,
        (triangles.origin + triangles.development) * runs.months + runs.period_offset as next_month
    from reserving_store.triangles
    inner join reserving_store.annual_runs as runs using (run_id)
),

years as (
    select
        run_id,
        cells.segment,
        cells.origin_year,
        (cells.next_month - 1 - runs.shift) / 12 - cells.origin_year + 1 as development,
        make_date(
            (cells.next_month - runs.months_left) / 12,
            (cells.next_month - runs.months_left) % 12 + 1,
            1
        ) - 1 as as_at,
        sum(cells.paid) as paid,
        sum(cells.incurred - cells.paid) as rbns
    from cells
    inner join reserving_store.annual_runs as runs using (run_id)
    where
        (cells.next_month - runs.shift) % 12 = 0
        or cells.next_month - 1 = reserving_store.month_of(runs.valuation_date)
    group by
        run_id, cells.segment, cells.origin_year, cells.next_month, runs.shift, runs.months_left
),

estimates as (
    select
        run_id,
        runs.valuation_date as as_at,
        runs.footing,
        runs.is_demo,
        approvals.approval,
        origins.segment,
        (origins.origin * runs.months + runs.period_offset - runs.shift) / 12 as origin_year,
        sum(origins.reserve) as reserve
    from reserving_store.origin_reserves as origins
    inner join reserving_store.annual_runs as runs using (run_id)
    inner join reserving_store.approvals using (run_id)
    where origins.selected
    group by
        run_id, as_at, runs.footing, runs.is_demo, approvals.approval, origins.segment, origin_year
)

select
    years.run_id,
    runs.valuation_date,
    years.segment,
    reserving_store.period_label(years.origin_year, 'year', runs.shift) as origin,
    years.development,
    years.as_at,
    years.paid - lag(years.paid, 1, 0::numeric) over (
        partition by years.run_id, years.segment, years.origin_year order by years.as_at
    ) as paid,
    years.rbns,
    estimates.reserve as best_estimate
from years
inner join reserving_store.annual_runs as runs on years.run_id = runs.run_id
left join estimates
    on
        years.segment = estimates.segment
        and years.origin_year = estimates.origin_year
        and years.as_at = estimates.as_at
        and case
            when years.as_at = runs.valuation_date then years.run_id = estimates.run_id
            else
                estimates.approval = 'approved'
                and runs.footing = estimates.footing
                and runs.is_demo = estimates.is_demo
        end;
