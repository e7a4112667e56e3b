-- The segment that most needs a person next.
-- Reads: doubts, reviews, segments
-- Leaves: nothing
select segments.segment
from segments
left join doubts on segments.run_id = doubts.run_id and segments.segment = doubts.segment
where
    segments.run_id = :run_id
    and segments.segment != :segment
    and not exists (
        select 1 from reviews
        where reviews.run_id = :run_id and reviews.segment = segments.segment
    )
group by segments.segment
order by max(doubts.amount) desc nulls last, segments.segment asc
limit 1
