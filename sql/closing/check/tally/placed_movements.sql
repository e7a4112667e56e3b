-- The movements that a run counts, each with its cell. A claim is known once it is reported or, if
-- that is earlier, first booked; the checks have put every such claim among the watched ones.
-- Reads: <counted_claims>, <movements>, removed_movements, set_aside_movements, watched_claims
-- Leaves: nothing
with claims as (
    select counted.*, watched.first_month
    from :counted_claims as counted
    left join watched_claims as watched
        on watched.run_id = :run_id and counted.claim_id = watched.claim_id
)

select
    claims.segment,
    (least(claims.origin_month, claims.first_month) - :origin_offset) / :months as origin,
    (least(claims.report_month, claims.first_month) - :booking_offset) / :months as reported,
    (ledger.month - :booking_offset) / :months as booked,
    claim_id,
    ledger.movement_id,
    ledger.booking_date,
    converted(
        ledger.paid - case when :net then ledger.recovered else 0 end,
        ledger.currency,
        cast(:rates as jsonb)
    ) as paid,
    converted(ledger.reserve_change, ledger.currency, cast(:rates as jsonb)) as reserve_change,
    converted(ledger.recovered, ledger.currency, cast(:rates as jsonb)) as recovered,
    converted(ledger.paid, ledger.currency, cast(:rates as jsonb)) as gross_paid,
    converted(1, ledger.currency, cast(:rates as jsonb)) as rate,
    least(claims.report_month, claims.first_month) as known_month
from :movements as ledger
inner join claims using (claim_id)
where
    ledger.extraction_id <= :extraction_id
    and ledger.booking_date <= :valuation_date
    and not exists (
        select 1 from removed_movements as removed
        where removed.row_id = ledger.row_id and removed.extraction_id <= :extraction_id
    )
    and not exists (
        select 1 from set_aside_movements as aside
        where aside.run_id = :run_id and aside.row_id = ledger.row_id
    )
