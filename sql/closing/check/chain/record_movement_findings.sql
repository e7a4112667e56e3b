-- Reads: actions, all_claims, all_movements, flagged_movements
-- Leaves: findings
with claim_segments as (
    select claim_id, min(segment) as segment
    from all_claims
    where
        claim_id in (
            select movements.claim_id
            from flagged_movements
            inner join all_movements as movements using (row_id)
        )
    group by claim_id
    having count(distinct segment) = 1
)

insert into findings (run_id, check_name, action, segment, claim_id, movement_id, amount, detail)
select
    :run_id,
    flagged.check_name,
    actions.action,
    claim_segments.segment,
    movements.claim_id,
    movements.movement_id,
    amount_at_stake(movements.counted_paid, movements.reserve_change),
    format(
        '%s (%s)',
        flagged.detail,
        movement_text(
            movements.booking_date, movements.paid, movements.reserve_change, movements.recovered
        )
    )
from flagged_movements as flagged
inner join actions using (check_name)
inner join all_movements as movements using (row_id)
left join claim_segments using (claim_id)
where flagged.detail is not null
