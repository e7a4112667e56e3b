-- Only what was approved before the run began counts, so that the run reproduces.
-- Reads: decisions, runs
-- Leaves: nothing
select earlier.run_id, earlier.extraction_id, earlier.settings -> 'source' as source
from runs as own
inner join runs as earlier using (is_demo)
inner join decisions on earlier.run_id = decisions.run_id
where
    own.run_id = :run_id
    and decisions.decision = 'approved'
    and decisions.decided_at < own.started_at
order by earlier.extraction_id desc, earlier.valuation_date desc, earlier.run_id desc
