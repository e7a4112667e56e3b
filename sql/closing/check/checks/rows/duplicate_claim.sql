insert into flagged_claims
select
    row_id,
    'duplicate_claim',
    format('Copy %s of this claim. Its movements count once.', copy_number)
from claims_sharing_id
where copy_number > 1
