-- The claims whose past can differ between two runs that place money by the same rules.
-- Reads: large_claims, ledger_claims, ledger_movements, removed_claims, removed_movements
-- Reads: watched_claims
-- Leaves: restated_ids
create temporary table restated_ids on commit drop as
with versions as (
    select
        claims.*,
        claims.extraction_id <= :first_id as was_there,
        removed.row_id is null as is_there
    from ledger_claims as claims
    left join removed_claims as removed
        on claims.row_id = removed.row_id and removed.extraction_id <= :last_id
    where
        claims.extraction_id <= :last_id
        and coalesce(removed.extraction_id, claims.extraction_id) > :first_id
)

-- A claim that was only closed, or that is new, moves no money of the past.
select claim_id from versions
group by claim_id, segment, accident_date, report_date, underwriting_date
having bool_or(was_there) and not bool_or(is_there)
union
select claim_id from removed_movements
where extraction_id > :first_id and extraction_id <= :last_id
union
select claim_id from ledger_movements
where extraction_id > :first_id and extraction_id <= :last_id and booking_date <= :until
union
select claim_id from watched_claims
where run_id = any(:run_ids)
union
select claim_id from large_claims
where run_id = any(:run_ids);

analyze restated_ids;
