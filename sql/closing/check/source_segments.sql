-- Reads: claims_at
-- Leaves: nothing
select distinct segment from claims_at(:extraction_id)
where segment is not null
