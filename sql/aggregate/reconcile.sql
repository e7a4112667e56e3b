-- Each part is summed on its own: the source at the source, the triangles off their diagonal.
with parts as (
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
    select
        case when aside.row_id is null then 'booked_later' else 'set_aside' end,
        1,
        coalesce(ledger.paid, 0) - case when :net then coalesce(ledger.recovered, 0) else 0 end,
        coalesce(ledger.reserve_change, 0)
    from converted_movements(:extraction_id, cast(:rates as jsonb)) as ledger
    left join
        set_aside_movements as aside
        on aside.run_id = :run_id and ledger.row_id = aside.row_id
    where aside.row_id is not null or ledger.booking_date > :valuation_date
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
