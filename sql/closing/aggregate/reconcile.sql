-- Each part is summed on its own: the source at the source, the triangles off their diagonal.
-- Reads: cube, fingerprints, movements_at, set_aside_movements, triangles
-- Leaves: reconciliation
with later as (
    select
        count(*) as movements,
        converted(
            coalesce(sum(paid), 0) - case when :net then coalesce(sum(recovered), 0) else 0 end,
            currency,
            cast(:rates as jsonb)
        ) as paid,
        converted(coalesce(sum(reserve_change), 0), currency, cast(:rates as jsonb))
            as reserve_change
    from movements_at(:extraction_id)
    where
        month > month_of(:valuation_date)
        and exists (
            select 1 from fingerprints
            where
                fingerprints.extraction_id = :extraction_id
                and fingerprints.relation = 'movements'
                and fingerprints.bucket > cast(:valuation_date as date) - date '0001-01-01'
        )
    group by currency
),

parts as (
    select
        'source' as part,
        row_count as movements,
        converted(
            paid - case when :net then recovered else 0 end, currency, cast(:rates as jsonb)
        ) as paid,
        converted(reserve_change, currency, cast(:rates as jsonb)) as reserve_change
    from fingerprints
    where extraction_id = :extraction_id and relation = 'movements'
    union all
    select 'in_triangles', 0, paid, coalesce(incurred - paid, 0)
    from triangles
    where run_id = :run_id and origin + development - 1 = :period
    union all
    select 'in_triangles', movements, 0, 0
    from cube
    where run_id = :run_id
    union all
    select 'set_aside', 1, paid, reserve_change
    from set_aside_movements
    where run_id = :run_id
    union all
    select 'booked_later', -1, -paid, -reserve_change
    from set_aside_movements
    where run_id = :run_id and booking_date > :valuation_date
    union all
    select 'booked_later', movements, paid, reserve_change
    from later
)

insert into reconciliation (run_id, measure, source, in_triangles, set_aside, booked_later)
select
    :run_id,
    measures.measure,
    coalesce(sum(measures.amount) filter (where parts.part = 'source'), 0),
    coalesce(sum(measures.amount) filter (where parts.part = 'in_triangles'), 0),
    coalesce(sum(measures.amount) filter (where parts.part = 'set_aside'), 0),
    coalesce(sum(measures.amount) filter (where parts.part = 'booked_later'), 0)
from parts
cross join
    lateral (
        values
        ('movements', parts.movements),
        ('paid', parts.paid),
        ('incurred', parts.paid + parts.reserve_change)
    ) as measures (measure, amount)
group by measures.measure
returning measure, in_triangles, source - in_triangles - set_aside - booked_later as difference
