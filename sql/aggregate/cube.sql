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
        paid,
        reserve_change,
        recovered,
        month,
        min(month) over (partition by claim_id) as first_month
    from counted_movements(:run_id, :extraction_id, cast(:rates as jsonb))
    where booking_date <= :valuation_date
),

-- A claim is known once it is reported or, if that is earlier, first booked.
placed as (
    select
        claims.segment,
        (least(claims.origin_month, movements.first_month) - :origin_offset) / :months as origin,
        (least(claims.report_month, movements.first_month) - :booking_offset) / :months as reported,
        (movements.month - :booking_offset) / :months as booked,
        movements.paid,
        movements.reserve_change,
        movements.recovered
    from movements
    inner join claims using (claim_id)
)

insert into cube (
    run_id, segment, origin, reported, booked, movements, paid, reserve_change, recovered
)
select
    :run_id,
    segment,
    origin,
    reported,
    booked,
    count(*),
    sum(paid) - case when :net then sum(recovered) else 0 end,
    sum(reserve_change),
    sum(recovered)
from placed
group by segment, origin, reported, booked
