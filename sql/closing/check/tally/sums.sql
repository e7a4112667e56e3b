-- Into temporary tables first, because an INSERT is never given parallel workers.
-- The planner takes the cells for as many as the movements, and would sort them all.
-- Reads: <counted_claims>, <placed>
-- Leaves: <cells>, <counts>
set local enable_sort = off;
set local parallel_tuple_cost = 0.005;

create temporary table :cells on commit drop as
select
    segment,
    origin,
    reported,
    booked,
    count(*) as movements,
    sum(paid) as paid,
    sum(reserve_change) as reserve_change,
    sum(recovered) as recovered
from :placed as placed
group by segment, origin, reported, booked;

create temporary table :counts on commit drop as
select
    segment,
    (origin_month - :origin_offset) / :months as origin,
    (report_month - :booking_offset) / :months as reported,
    count(*) as claims
from :counted_claims as counted
where report_date <= :valuation_date
group by segment, origin, reported;

set local enable_sort to default;
set local parallel_tuple_cost to default;
