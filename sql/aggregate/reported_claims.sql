insert into reported_claims (run_id, segment, origin, reported, claims)
select
    :run_id,
    coalesce(large.segment, ledger.segment) as placed_in,
    (
        month_of(
            origin_date(:origin, ledger.accident_date, ledger.report_date, ledger.underwriting_date)
        ) - :origin_offset
    ) / :months as origin,
    (ledger.month - :booking_offset) / :months as reported,
    count(*)
from counted_claims(:run_id, :extraction_id) as ledger
left join large_claims as large on large.run_id = :run_id and ledger.claim_id = large.claim_id
where ledger.report_date <= :valuation_date
group by placed_in, origin, reported
