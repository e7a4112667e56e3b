-- Reads: nothing
-- Leaves: unsaved_work
update unsaved_work
set saved_as = :saved_as
where run_id = :run_id and reviewer = :reviewer and segment = any(:segments)
