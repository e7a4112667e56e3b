-- Runs on the source. The digest is a sum, so row order does not change it.
-- Reads: <source_rows>
-- Leaves: nothing
select
    :bucket as in_bucket,
    coalesce(:currency, '') as in_currency,
    count(*) as row_count,
    sum(:row_hash) as digest,
    coalesce(sum(:paid), 0) as paid,
    coalesce(sum(:reserve_change), 0) as reserve_change,
    coalesce(sum(:recovered), 0) as recovered
from :source_rows as source_row
group by in_bucket, in_currency
