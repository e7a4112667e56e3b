-- `known_earlier` counts what stands before a segment's first booking: the claims reported or,
-- where there are no report dates, the movements of earlier origins.
-- Reads: cube, reported_claims
-- Leaves: nothing
with spans as (
    select
        segment,
        min(origin) as first_origin,
        min(booked) as first_booked,
        max(booked) as last_booked
    from cube
    where run_id = :run_id
    group by segment
),

known as (
    select segment, reported as period, claims as things
    from reported_claims
    where run_id = :run_id
    union all
    select segment, origin, movements
    from cube
    where run_id = :run_id and not :has_report_dates
)

select
    segment,
    spans.first_origin,
    spans.first_booked,
    spans.last_booked,
    coalesce(
        sum(known.things) filter (where known.period < spans.first_booked), 0
    ) as known_earlier,
    coalesce(
        sum(known.things) filter (where known.period <= spans.first_booked - 12 / :months), 0
    ) as known_a_year_earlier
from spans
left join known using (segment)
group by segment, spans.first_origin, spans.first_booked, spans.last_booked
order by segment
