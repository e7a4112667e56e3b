-- The last review of the date that was saved before the run's own closing, if it is still a draft,
-- and the closing that it started from.
-- Reads: approvals, runs
-- Leaves: nothing
with recursive lines as (
    select closings.run_id, closings.run_id as closing_id
    from runs as closings
    inner join runs as own using (valuation_date, is_demo)
    where own.run_id = :run_id and closings.saved_from_run_id is null
    union all
    select runs.run_id, lines.closing_id
    from runs
    inner join lines on runs.saved_from_run_id = lines.run_id
),

last_review as (
    select lines.run_id, lines.closing_id, approvals.approval
    from lines
    inner join runs using (run_id)
    inner join approvals using (run_id)
    inner join lines as own on own.run_id = :run_id and lines.run_id < own.closing_id
    where
        runs.status = 'published'
        and (lines.run_id != lines.closing_id or approvals.approval = 'approved')
    order by lines.run_id desc
    limit 1
)

select last_review.run_id, last_review.closing_id, runs.started_by
from last_review
inner join runs using (run_id)
where last_review.approval = 'draft'
