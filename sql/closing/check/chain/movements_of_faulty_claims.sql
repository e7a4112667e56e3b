-- Reads: all_claims, flagged_claims, sound_movements
-- Leaves: flagged_movements
with faulty_claims as (
    select distinct claims.claim_id, flagged_claims.check_name
    from flagged_claims
    inner join all_claims as claims using (row_id)
    where flagged_claims.check_name != 'duplicate_claim'
)

insert into flagged_movements
select movements.row_id, faulty_claims.check_name, null
from sound_movements as movements
inner join faulty_claims using (claim_id)
