create view reserving.cash_flows as
select
    run_id,
    runs.valuation_date,
    outlooks.segment,
    reserving_store.period_label(outlooks.origin, runs.grain, runs.period_offset) as origin,
    flows.number::integer as period,
    (
        runs.valuation_date + 1 + flows.number * reserving_store.months_in(runs.grain)
        * interval '1 month'
    )::date - 1 as period_end,
    flows.amount,
    flows.amount * portfolio.discount_factors[flows.number]::numeric as present_value
from reserving_store.outlooks
inner join reserving_store.runs using (run_id)
inner join reserving_store.portfolio using (run_id)
cross join lateral unnest(outlooks.paid) with ordinality as flows (amount, number)
where runs.status = 'published' and flows.amount != 0;

-- The rows without a segment are the portfolio's.
create view reserving.quantiles as
with both_levels as (
    select run_id, segment, method, basis, fits.quantiles, totals.selected
    from reserving_store.fits
    inner join reserving_store.segment_reserves as totals using (run_id, segment, method, basis)
    union all
    select run_id, null, null, null, quantiles, true
    from reserving_store.portfolio
)

select
    run_id,
    runs.valuation_date,
    both_levels.segment,
    both_levels.method,
    both_levels.basis,
    points.key::double precision as probability,
    points.value::double precision as reserve,
    both_levels.selected
from both_levels
inner join reserving_store.runs using (run_id)
cross join lateral jsonb_each_text(both_levels.quantiles) as points
where runs.status = 'published';

create view reserving.portfolio as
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
    ) as present_value
from reserving.reserve_totals as totals
inner join reserving_store.portfolio using (run_id)
where totals.selected
group by
    totals.run_id,
    totals.valuation_date,
    portfolio.std_error,
    portfolio.one_year_std_error,
    portfolio.correlation;
