-- The claims that the baseline cannot answer for. The empty id stands for rows that have none.
-- Reads: ledger_claims, ledger_movements, removed_claims, removed_movements, source_findings
-- Reads: ledger_statuses, watched_claims
-- Leaves: scope_ids
create temporary table scope_ids on commit drop as
select claim_id from watched_claims
where run_id = :baseline_id
union
select claim_id from source_findings
where extraction_id = :extraction_id
union
select coalesce(claim_id, '') from removed_claims
where extraction_id > :since_id and extraction_id <= :extraction_id
union
select coalesce(claim_id, '') from removed_movements
where extraction_id > :since_id and extraction_id <= :extraction_id
union
select coalesce(claim_id, '') from ledger_claims
where
    extraction_id > :since_id
    or (report_date > :earlier_date and report_date <= :later_date)
    or (closed_date > :earlier_date and closed_date <= :later_date)
    or greatest(accident_date, report_date) > :far_future
union
select coalesce(claim_id, '') from ledger_movements
where
    extraction_id > :since_id
    or (booking_date > :earlier_date and booking_date <= :later_date)
    or booking_date > :far_future
union
select claim_id from ledger_statuses
where extraction_id > :since_id or (since > :earlier_date and since <= :later_date)
union
-- A new movement may take the id of another claim's.
select coalesce(older.claim_id, '') from ledger_movements as older
where
    older.extraction_id <= :since_id
    and older.movement_id in (
        select added.movement_id from ledger_movements as added
        where added.extraction_id > :since_id
    )
union
select ''
