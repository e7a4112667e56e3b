-- Finds: A claim that was in an earlier [snapshot](layouts.md#loss-run-snapshots), and is missing
-- Finds: at the valuation date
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
    format(
        'Missing since the snapshot of %s. %s%s',
        since,
        case when until is null then :vanished_text else 'It keeps its last balances.' end,
        its_part
    ) as detail
from snapshot_notes
where kind = 'absent' and (until is null or until > :valuation_date);
