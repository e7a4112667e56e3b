insert into cube (
    run_id, segment, origin, reported, booked, movements, paid, reserve_change, recovered
)
select
    :run_id,
    segment,
    origin,
    reported,
    booked,
    count(*),
    sum(paid),
    sum(reserve_change),
    sum(recovered)
from :placed as placed
group by segment, origin, reported, booked
