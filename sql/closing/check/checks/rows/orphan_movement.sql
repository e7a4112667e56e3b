insert into flagged_movements
select movements.row_id, 'orphan_movement', 'No claim has this id.'
from sound_movements as movements
where not exists (
    select 1 from all_claims as claims
    where claims.claim_id = movements.claim_id
)
