with claims as (
    select
        ledger.claim_id,
        ledger.segment,
        month_of(ledger.accident_date) / :months as origin,
        month_of(ledger.report_date) / :months as reported
    from claims_at(:extraction_id) as ledger
    where not exists (
        select 1 from set_aside_claims as aside
        where aside.run_id = :run_id and aside.row_id = ledger.row_id
    )
),

movements as (
    select
        ledger.claim_id,
        ledger.paid,
        ledger.reserve_change,
        ledger.recovered,
        ledger.month / :months as booked,
        min(ledger.month) over (partition by ledger.claim_id) / :months as first_booked
    from movements_at(:extraction_id) as ledger
    where
        ledger.booking_date <= :valuation_date
        and not exists (
            select 1 from set_aside_movements as aside
            where aside.run_id = :run_id and aside.row_id = ledger.row_id
        )
)

insert into cube (
    run_id, segment, origin, reported, booked, movements, paid, reserve_change, recovered
)
select
    :run_id,
    claims.segment,
    claims.origin,
    least(claims.reported, movements.first_booked),
    movements.booked,
    count(*),
    sum(movements.paid) - case when :net then sum(movements.recovered) else 0 end,
    sum(movements.reserve_change),
    sum(movements.recovered)
from movements
inner join claims using (claim_id)
group by
    claims.segment,
    claims.origin,
    least(claims.reported, movements.first_booked),
    movements.booked
