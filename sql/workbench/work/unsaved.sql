-- Work without a reserve changes nothing: all of it is undone.
-- Reads: runs, unsaved_work
-- Leaves: nothing
select work.segment, work.reviewer, work.reserve, work.version
from unsaved_work as work
left join runs as saved on work.saved_as = saved.run_id
where
    work.run_id = :run_id
    and work.reserve is not null
    and saved.status is distinct from 'published'
order by work.segment, work.reviewer
