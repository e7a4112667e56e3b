-- Finds: A movement without a claim
-- Actions: set_aside, block
-- Default: set_aside
-- Scope: changed claims
-- Reads: <lives>, all_claims, sound_movements
-- Leaves: nothing

-- Part: screen
select claim_id from :lives
where row_id is null;

-- Part: links
select movements.row_id, 'No claim has this id.' as detail
from sound_movements as movements
where not exists (
    select 1 from all_claims as claims
    where claims.claim_id = movements.claim_id
);
