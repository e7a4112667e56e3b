-- Reads: fingerprints
-- Leaves: nothing
select currency, sum(row_count) as movements
from fingerprints
where extraction_id = :extraction_id and relation = 'movements'
group by currency
order by currency
