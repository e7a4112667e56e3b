-- Names every claim on which a later check could find something, and a few more. The checks' own
-- screens fill the slots, so that one pass serves nearly all.
-- Reads: <screened_apart>, flagged_claims, present_claims, present_movements
-- Leaves: suspects
create temporary table suspects on commit drop as
with lives as (
    select
        claim_id,
        min(booking_date) as first_day,
        max(booking_date) as last_day,
        sum(reserve_change) as case_reserve,
        :on_booked as is_odd
    from present_movements
    where booking_date <= :valuation_date or booking_date is null or booking_date > :far_future
    group by claim_id
)

select claim_id
from lives
left join present_claims as claims using (claim_id)
where
    lives.is_odd
    or :on_lives
    -- No fault, but the tally must know a claim that is booked before it is reported.
    or (
        lives.first_day < claims.report_date
        and month_of(lives.first_day) < month_of(claims.report_date)
    );

insert into suspects
select claim_id from :screened_apart as screened
union all
select claims.claim_id from flagged_claims
inner join present_claims as claims using (row_id)
union all
select null;

analyze suspects;
