-- The rows without a segment are the portfolio's.
create view reserving.ranges as
select
    run_id,
    runs.valuation_date,
    ranges.segment,
    points.key::double precision as probability,
    points.value::double precision + ranges.adjustments as reserve,
    points.value::double precision as before_adjustments
from reserving_store.ranges
inner join reserving_store.runs using (run_id)
cross join lateral jsonb_each_text(ranges.quantiles) as points
where runs.status = 'published';

create view reserving.doubts as
select run_id, runs.valuation_date, doubts.segment, doubts.kind, doubts.amount, doubts.message
from reserving_store.doubts
inner join reserving_store.runs using (run_id)
where runs.status in ('published', 'incomplete');

create view reserving.judgements as
select
    judgements.run_id,
    runs.valuation_date,
    judgements.segment,
    judgements.kind,
    judgements.name,
    judgements.value,
    judgements.reason,
    judgements.effect,
    judgements.booked_effect,
    earliest.started_by as brought_in_by,
    earliest.started_at as brought_in_at,
    earliest.run_id as brought_in_run,
    judgements.expires,
    judgements.confirmed
from reserving_store.judgements
inner join reserving_store.segments
    on judgements.run_id = segments.run_id and judgements.segment = segments.segment
inner join reserving_store.runs on judgements.run_id = runs.run_id
inner join reserving_store.runs as earliest
    on earliest.run_id = coalesce(judgements.brought_in_run, segments.carried_from, runs.run_id)
where runs.status = 'published';

create view reserving.make_up as
select
    run_id,
    runs.valuation_date,
    make_up.segment,
    reserving_store.period_label(make_up.origin, runs.grain, runs.period_offset) as origin,
    make_up.paid_says,
    make_up.paid_weight,
    make_up.incurred_says,
    make_up.incurred_weight,
    make_up.premium_says,
    make_up.premium_weight,
    make_up.pooling,
    make_up.skew,
    make_up.tail,
    make_up.ultimate
from reserving_store.make_up
inner join reserving_store.runs using (run_id)
where runs.status = 'published';

create view reserving.headline_run_off as
select
    run_id,
    runs.valuation_date,
    lines.segment,
    reserving_store.period_label(lines.origin, runs.grain, runs.period_offset) as origin,
    lines.component,
    lines.opened_with,
    lines.method,
    lines.basis,
    lines.opening,
    lines.paid,
    lines.closing_rbns,
    lines.closing_ibnr,
    lines.opening - lines.paid - lines.closing_rbns - lines.closing_ibnr as result
from reserving_store.headline_run_off as lines
inner join reserving_store.runs using (run_id)
where runs.status = 'published';
