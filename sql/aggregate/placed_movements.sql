-- The movements that a run counts, each with its cell. The condition `wanted` picks whole claims.
with claims as (
    select
        ledger.claim_id,
        coalesce(large.segment, ledger.segment) as segment,
        month_of(
            origin_date(:origin, ledger.accident_date, ledger.report_date, ledger.underwriting_date)
        ) as origin_month,
        month_of(ledger.report_date) as report_month
    from counted_claims(:run_id, :extraction_id) as ledger
    left join large_claims as large on large.run_id = :run_id and ledger.claim_id = large.claim_id
),

movements as (
    select
        claim_id,
        movement_id,
        booking_date,
        paid,
        reserve_change,
        recovered,
        month,
        min(month) over (partition by claim_id) as first_month
    from counted_movements(:run_id, :extraction_id, cast(:rates as jsonb))
    where booking_date <= :valuation_date and :wanted
)

-- A claim is known once it is reported or, if that is earlier, first booked.
select
    claims.segment,
    (least(claims.origin_month, movements.first_month) - :origin_offset) / :months as origin,
    (least(claims.report_month, movements.first_month) - :booking_offset) / :months as reported,
    (movements.month - :booking_offset) / :months as booked,
    claim_id,
    movements.movement_id,
    movements.booking_date,
    movements.paid - case when :net then movements.recovered else 0 end as paid,
    movements.reserve_change,
    movements.recovered
from movements
inner join claims using (claim_id)
