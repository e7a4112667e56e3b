-- Each segment's bookings by day, packed, since hundreds of segments make a million rows.
-- Runs on the ledger or on the source. A claim that is sampled stands for `weight` claims.
with days as (
    select
        claims.segment,
        movements.booking_date - date '1970-01-01' as day,
        sum(claims.weight) as movements,
        sum(case when movements.paid != 0 then claims.weight else 0 end) as payments,
        sum(case when movements.reserve_change != 0 then claims.weight else 0 end) as estimates,
        coalesce(sum(claims.weight * abs(movements.paid)), 0) as paid,
        coalesce(sum(claims.weight * abs(movements.reserve_change)), 0) as estimated,
        coalesce(sum(claims.weight * movements.reserve_change), 0) as reserve_change
    from :booked as movements
    inner join :weighted_claims as claims using (claim_id)
    where movements.booking_date <= :last_day and claims.segment is not null
    group by claims.segment, day
)

select
    segment,
    string_agg(
        float8send(day) || float8send(movements) || float8send(payments) || float8send(estimates)
        || float8send(paid) || float8send(estimated) || float8send(reserve_change),
        '' order by day
    ) as days
from days
group by segment
order by segment
