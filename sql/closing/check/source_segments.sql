select distinct segment from claims_at(:extraction_id)
where segment is not null
