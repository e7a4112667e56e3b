-- Reads: reserving.runs, unsaved_work
-- Leaves: nothing
select
    run_id,
    valuation_date,
    started_by,
    started_at,
    reason,
    approval,
    saved_from_run_id,
    exists(
        select 1 from unsaved_work as work
        left join reserving.runs as saved on work.saved_as = saved.run_id
        where
            work.run_id = runs.run_id
            and work.reviewer = :reviewer
            and work.reserve is not null
            and saved.status is distinct from 'published'
    ) as has_own_work
from reserving.runs
where status = 'published'
order by valuation_date desc, run_id desc
