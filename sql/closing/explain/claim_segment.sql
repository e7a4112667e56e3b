-- Reads: <placed>
-- Leaves: nothing
select distinct segment from :placed as placed
where claim_id = :claim_id
