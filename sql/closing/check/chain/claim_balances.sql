-- A claim with a blocked movement has no balance to judge until that movement is settled.
-- Reads: all_movements, movements_taken_out, sound_claims, sound_movements
-- Leaves: claim_balances
create temporary table claim_balances on commit drop as
with balances as (
    select claim_id, sum(counted_paid) as paid, sum(reserve_change) as case_reserve
    from sound_movements
    group by claim_id
),

unsettled as (
    select distinct movements.claim_id
    from movements_taken_out as taken
    inner join all_movements as movements using (row_id)
    where taken.action = 'block'
)

select
    claim_id,
    claims.segment,
    claims.closed_date,
    balances.paid,
    balances.case_reserve,
    unsettled.claim_id is null as is_settled
from balances
inner join sound_claims as claims using (claim_id)
left join unsettled using (claim_id)
