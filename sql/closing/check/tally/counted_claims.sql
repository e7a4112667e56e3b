-- Reads: <claims>, large_claims, removed_claims, set_aside_claims
-- Leaves: nothing
select
    ledger.claim_id,
    coalesce(large.segment, ledger.segment) as segment,
    ledger.report_date,
    case :origin
        when 'accident' then ledger.accident_month
        when 'report' then ledger.month
        else month_of(ledger.underwriting_date)
    end as origin_month,
    ledger.month as report_month
from :claims as ledger
left join large_claims as large on large.run_id = :run_id and ledger.claim_id = large.claim_id
where
    ledger.extraction_id <= :extraction_id
    and not exists (
        select 1 from removed_claims as removed
        where removed.row_id = ledger.row_id and removed.extraction_id <= :extraction_id
    )
    and not exists (
        select 1 from set_aside_claims as aside
        where aside.run_id = :run_id and aside.row_id = ledger.row_id
    )
