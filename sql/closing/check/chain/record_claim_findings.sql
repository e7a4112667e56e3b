-- A claim that is reported later and has nothing booked yet is no concern of this closing.
-- Reads: actions, all_claims, all_movements, flagged_claims, flagged_movements
-- Leaves: findings
with booked as (
    select
        movements.claim_id,
        flagged.check_name,
        amount_at_stake(sum(movements.counted_paid), sum(movements.reserve_change)) as amount
    from flagged_movements as flagged
    inner join all_movements as movements using (row_id)
    where flagged.detail is null
    group by movements.claim_id, flagged.check_name
),

faults as (
    select
        flagged.check_name,
        flagged.detail,
        claims.claim_id,
        case when count(distinct claims.segment) = 1 then min(claims.segment) end as segment,
        min(coalesce(claims.report_date, claims.accident_date, '-infinity')) as known_on
    from flagged_claims as flagged
    inner join all_claims as claims using (row_id)
    group by
        flagged.check_name,
        flagged.detail,
        claims.claim_id,
        case when claims.claim_id is null then claims.row_id end
)

insert into findings (run_id, check_name, action, segment, claim_id, amount, detail)
select
    :run_id,
    faults.check_name,
    actions.action,
    faults.segment,
    faults.claim_id,
    coalesce(booked.amount, 0),
    faults.detail
from faults
inner join actions using (check_name)
left join booked using (check_name, claim_id)
where faults.known_on <= :valuation_date or booked.claim_id is not null
