-- The measures of the control totals, for the rows that count and for those that are set aside.
-- Reads: claims_at, movements_at, set_aside_movements
-- Leaves: nothing
with segments as (
    select claim_id, min(segment) as segment
    from claims_at(:extraction_id)
    group by claim_id
),

amounts as (
    select
        segments.segment,
        aside.row_id is not null as is_set_aside,
        movements.booking_date,
        converted(
            movements.paid - case when :net then coalesce(movements.recovered, 0) else 0 end,
            movements.currency,
            cast(:rates as jsonb)
        ) as paid,
        converted(movements.reserve_change, movements.currency, cast(:rates as jsonb)) as change
    from movements_at(:extraction_id) as movements
    left join segments using (claim_id)
    left join set_aside_movements as aside
        on aside.run_id = :run_id and movements.row_id = aside.row_id
    where movements.booking_date <= :valuation_date
)

select
    segment,
    is_set_aside,
    coalesce(sum(paid), 0) as paid,
    coalesce(sum(paid) filter (where booking_date > :period_before), 0) as paid_in_period,
    coalesce(sum(paid) filter (where booking_date > :year_before), 0) as paid_in_year,
    coalesce(sum(change), 0) as case_reserve
from amounts
group by segment, is_set_aside
