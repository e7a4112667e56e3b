-- What the mapping gives at the valuation date, by segment, month of accident and currency. Rows
-- that no closing could place have no month. A copy of a row counts once, as in a closing.
-- Reads: <claims>, <movements>
-- Leaves: nothing
with claims as (
    select
        claim_id,
        max(segment) as segment,
        max(accident_date) as accident_date,
        bool_and(coalesce(report_date >= accident_date, not :has_report_dates)) as is_in_order
    from :claims as given
    group by claim_id
),

movements as (
    select distinct movement_id, claim_id, booking_date, paid, reserve_change, recovered, currency
    from :movements as given
    where booking_date is null or booking_date <= :valuation_date
),

judged as (
    select
        movements.*,
        claims.segment,
        claims.accident_date,
        num_nulls(movements.movement_id, claims.segment, paid, reserve_change, recovered) = 0
        and booking_date >= claims.accident_date
        and count(*) over (partition by movements.movement_id) = 1
        and claims.is_in_order as is_placed
    from movements
    left join claims using (claim_id)
)

select
    segment,
    case when is_placed then date_trunc('month', accident_date)::date end as accident_month,
    currency,
    count(*) as movements,
    coalesce(sum(paid), 0) as paid,
    coalesce(sum(recovered), 0) as recovered,
    coalesce(sum(reserve_change), 0) as case_reserve
from judged
group by segment, accident_month, currency
