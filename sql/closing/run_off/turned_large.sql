-- Reads: claims_at, large_claims
-- Leaves: nothing
select count(*)
from large_claims as large
inner join claims_at(:opening_extraction_id) as known using (claim_id)
where
    large.run_id = :run_id
    and coalesce(known.report_date, known.accident_date) <= :opening_date
    and not exists (
        select 1 from large_claims as earlier
        where earlier.run_id = :opening_run_id and earlier.claim_id = large.claim_id
    )
