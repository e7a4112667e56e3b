-- Reads: approvals, runs
-- Leaves: nothing
select
    newer.run_id,
    newer.status,
    newer.started_by,
    newer.saved_from_run_id,
    newer.refitted_segments,
    newer.extraction_id = own.extraction_id as has_same_data
from runs as own
inner join runs as newer
    on
        own.valuation_date = newer.valuation_date
        and own.is_demo = newer.is_demo
        and own.run_id < newer.run_id
left join approvals on newer.run_id = approvals.run_id
where
    own.run_id = :run_id
    and (newer.status = 'published' or (newer.status = 'running' and newer.saved_from_run_id > 0))
    and approvals.approval is distinct from 'rejected'
order by newer.run_id desc
