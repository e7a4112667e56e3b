-- What an extraction held for a stretch of booking days, before any check.
-- Reads: fingerprints
-- Leaves: nothing
select
    coalesce(sum(row_count), 0) as movements,
    coalesce(sum(converted(paid, currency, cast(:rates as jsonb))), 0) as paid,
    coalesce(sum(converted(paid + reserve_change, currency, cast(:rates as jsonb))), 0) as incurred
from fingerprints
where
    extraction_id = :extraction_id
    and relation = 'movements'
    and bucket between cast(:first_day as date) - date '0001-01-01'
    and cast(:last_day as date) - date '0001-01-01'
