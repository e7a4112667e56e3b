-- Amounts add up without their signs, so two faults cannot hide each other. The row without a
-- segment is the whole portfolio, which alone can answer for amounts of no known segment.
-- Reads: cube, findings, large_claims
-- Leaves: nothing
with large as (
    select distinct segment from large_claims
    where run_id = :run_id
),

amounts as (
    select
        case
            when segment in (select large.segment from large)
                then left(segment, -length(:large_suffix))
            else segment
        end as segment,
        paid + reserve_change as incurred,
        reserve_change as rbns,
        0 as set_aside,
        0 as closed_reserves
    from cube
    where run_id = :run_id
    union all
    select
        segment,
        0 as incurred,
        0 as rbns,
        case when action = 'set_aside' then abs(amount) else 0 end as set_aside,
        case when check_name = 'closed_with_reserve' then abs(amount) else 0 end as closed_reserves
    from findings
    where run_id = :run_id and check_name != 'before_history'
)

select
    segment,
    sum(incurred) as incurred,
    sum(rbns) as rbns,
    sum(set_aside) as set_aside,
    sum(closed_reserves) as closed_reserves
from amounts
group by rollup (segment)
having (segment is not null or grouping(segment) = 1) and count(*) > 0
order by segment
