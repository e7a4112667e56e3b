-- Finds: A claim whose segment or dates differ from one [snapshot](layouts.md#loss-run-snapshots)
-- Finds: to another
-- Actions: warn, block
-- Default: warn
-- Scope: changed claims
-- Reads: snapshot_notes, source_findings
-- Leaves: nothing

-- Part: screen
select claim_id from source_findings
where extraction_id = :extraction_id;

-- Part: balances
select segment, claim_id, amount, format('Its latest details count. They were, %s.', was) as detail
from snapshot_notes
where kind = 'changed';
