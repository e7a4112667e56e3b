-- Reads: nothing
-- Leaves: reviews
delete from reviews
where run_id = :run_id and segment = :segment and reviewer = :reviewer
