-- What the snapshots showed of the sound claims, as it stood at the valuation date.
-- Reads: claim_balances, sound_claims, source_findings
-- Leaves: snapshot_notes
create temporary view snapshot_notes as
select
    notes.kind,
    notes.since,
    notes.until,
    notes.detail as was,
    ' Its part: ' || notes.detail || '.' as its_part,
    claims.segment,
    claim_id,
    amount_at_stake(balances.paid, balances.case_reserve) as amount
from source_findings as notes
inner join sound_claims as claims using (claim_id)
left join claim_balances as balances using (claim_id)
where notes.extraction_id = :extraction_id and notes.since <= :valuation_date
