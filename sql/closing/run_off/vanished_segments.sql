-- Reads: segments
-- Leaves: nothing
select segment from segments
where run_id = :opening_run_id
except
select segment from segments
where run_id = :run_id
order by segment
