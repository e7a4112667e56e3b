-- Each segment's bookings by day, packed, since hundreds of segments make a million rows.
-- Runs on the ledger or on the source. A claim that is sampled stands for `weight` claims.
-- Reads: <booked>, <weighted_claims>
-- Leaves: nothing
with booked as (
    select
        claims.segment,
        movements.booking_date as day,
        sum(claims.weight) as movements,
        sum(case when movements.paid != 0 then claims.weight else 0 end) as payments,
        sum(case when movements.reserve_change != 0 then claims.weight else 0 end) as estimates,
        sum(claims.weight * abs(movements.paid)) as paid,
        sum(claims.weight * abs(movements.reserve_change)) as estimated,
        sum(claims.weight * movements.reserve_change) as reserve_change
    from :booked as movements
    inner join :weighted_claims as claims using (claim_id)
    where movements.booking_date <= :last_day and claims.segment is not null
    group by claims.segment, movements.booking_date
),

reported as (
    select segment, report_date as day, sum(weight) as reports
    from :weighted_claims as claims
    where report_date <= :last_day and segment is not null
    group by segment, report_date
)

select
    segment,
    string_agg(
        float8send(day - date '1970-01-01')
        || float8send(coalesce(booked.movements, 0))
        || float8send(coalesce(booked.payments, 0))
        || float8send(coalesce(booked.estimates, 0))
        || float8send(coalesce(booked.paid, 0))
        || float8send(coalesce(booked.estimated, 0))
        || float8send(coalesce(booked.reserve_change, 0))
        || float8send(coalesce(reported.reports, 0)),
        '' order by day
    ) as days
from booked
full join reported using (segment, day)
group by segment
having count(booked.movements) > 0
order by segment
