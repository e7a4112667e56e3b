-- One pass names every claim on which a movement check could find something, and a few more.
-- A new check needs its condition here.
create temporary table suspects on commit drop as
with lives as (
    select
        claim_id,
        min(booking_date) as first_day,
        max(booking_date) as last_day,
        sum(reserve_change) as case_reserve,
        -- A missing value makes the hash null, which is not counted either.
        count(distinct hash_numeric_extended(
            paid, hash_numeric_extended(reserve_change, booking_date - date '2000-01-01')
        )) < count(*) or count(movement_id) < count(*) or count(recovered) < count(*) as is_odd
    from present_movements
    where booking_date <= :valuation_date or booking_date is null or booking_date > :far_future
    group by claim_id
)

select claim_id
from lives
left join present_claims as claims using (claim_id)
where
    claims.row_id is null
    or lives.is_odd
    or lives.first_day < claims.accident_date
    or (
        lives.first_day < claims.report_date
        and month_of(lives.first_day) < month_of(claims.report_date)
    )
    or lives.last_day > least(claims.closed_date, :far_future)
    or lives.case_reserve < -:reserve_tolerance
    or (claims.closed_date <= :valuation_date and lives.case_reserve > :reserve_tolerance)
