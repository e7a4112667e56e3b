-- Each segment with what tells whether it needs a person: those with most at stake come first.
-- Reads: reserving.bridge, reserving.doubts, reserving.judgements, reserving.ranges
-- Reads: reserving.segments, reviews
-- Leaves: nothing
with doubted as (
    select
        segment,
        max(amount) as at_stake,
        array_agg(kind order by amount desc) as doubts
    from reserving.doubts
    where run_id = :run_id
    group by segment
),

moved as (
    select segment, sum(booked_closing - booked_opening) as change
    from reserving.bridge
    where run_id = :run_id
    group by segment
),

ranged as (
    select
        segment,
        max(reserve) filter (where probability = :low) as low,
        max(reserve) filter (where probability = :high) as high
    from reserving.ranges
    where run_id = :run_id
    group by segment
),

judged as (
    select segment, count(*) as judgements
    from reserving.judgements
    where run_id = :run_id
    group by segment
),

seen as (
    select segment, array_agg(reviewer order by reviewed_at) as reviewers
    from reviews
    where run_id = :run_id
    group by segment
),

own as (
    select segment, method, basis, booked_reserve, percentile
    from reserving.segments
    where run_id = :run_id
)

select
    segment,
    own.method,
    own.basis,
    own.booked_reserve,
    own.percentile,
    moved.change,
    ranged.low,
    ranged.high,
    doubted.at_stake,
    doubted.doubts,
    judged.judgements,
    seen.reviewers
from own
left join doubted using (segment)
left join moved using (segment)
left join ranged using (segment)
left join judged using (segment)
left join seen using (segment)
order by doubted.at_stake desc nulls last, abs(own.booked_reserve) desc, segment asc
