select unnest(cast(:named as text[])) as segment
except
select segment from claims_at(:extraction_id)
