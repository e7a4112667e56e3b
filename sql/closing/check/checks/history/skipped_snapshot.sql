-- Finds: A claim that is missing from a [snapshot](layouts.md#loss-run-snapshots), and back by the
-- Finds: valuation date
-- Actions: warn, block
-- Default: warn
-- Scope: changed claims
-- Reads: snapshot_notes, source_findings
-- Leaves: nothing

-- Part: screen
select claim_id from source_findings
where extraction_id = :extraction_id;

-- Part: balances
select
    segment,
    claim_id,
    amount,
    format('Missing from the snapshot of %s, and back on %s.%s', since, until, its_part) as detail
from snapshot_notes
where kind = 'absent' and until <= :valuation_date;
