insert into reported_claims (run_id, segment, origin, reported, claims)
select
    :run_id,
    ledger.segment,
    month_of(ledger.accident_date) / :months as origin,
    ledger.month / :months as reported,
    count(*)
from claims_at(:extraction_id) as ledger
where
    ledger.report_date <= :valuation_date
    and not exists (
        select 1
        from set_aside_claims as aside
        where aside.run_id = :run_id and aside.row_id = ledger.row_id
    )
group by ledger.segment, origin, reported
