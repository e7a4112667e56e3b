-- Reads: runs, unsaved_work
-- Leaves: nothing
select work.edits, work.applied, work.version, work.saved_as, saved.status
from unsaved_work as work
left join runs as saved on work.saved_as = saved.run_id
where work.run_id = :run_id and work.segment = :segment and work.reviewer = :reviewer
