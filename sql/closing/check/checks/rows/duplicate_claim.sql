-- Finds: The second and later copies of a claim
-- Actions: set_aside, block
-- Default: set_aside
-- Scope: changed claims
-- Reads: claims_sharing_id
-- Leaves: nothing

-- Part: claims
select
    row_id,
    format('Copy %s of this claim. Its movements count once.', copy_number) as detail
from claims_sharing_id
where copy_number > 1;
