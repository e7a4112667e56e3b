-- Reads: counts_before, counts_now, reported_claims
-- Leaves: reported_claims
with parts as (
    select segment, origin, reported, claims from reported_claims
    where run_id = :baseline_id
    union all
    select segment, origin, reported, -claims from counts_before
    union all
    select segment, origin, reported, claims from counts_now
)

insert into reported_claims (run_id, segment, origin, reported, claims)
select :run_id, segment, origin, reported, sum(claims)
from parts
group by segment, origin, reported
having sum(claims) != 0
order by segment, origin, reported
