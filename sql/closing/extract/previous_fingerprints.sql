-- Reads: fingerprints
-- Leaves: nothing
select
    bucket,
    currency,
    row_count,
    digest,
    paid,
    reserve_change,
    recovered
from fingerprints
where extraction_id = :extraction_id and relation = :relation
