-- How the source now differs from the segments' carried-over figures, cell by cell.
-- Reads: cube
-- Leaves: reconciliation
with differences as (
    select
        segment,
        sum(sides.sign * cube.movements) as movements,
        sum(sides.sign * cube.paid) as paid,
        sum(sides.sign * cube.reserve_change) as reserve_change
    from cube
    inner join (values (:run_id, 1), (:base_run_id, -1)) as sides (run_id, sign) using (run_id)
    where segment = any(:carried)
    group by segment, cube.origin, cube.reported, cube.booked
),

changed as (
    select
        segment,
        sum(movements) as movements,
        sum(paid) as paid,
        sum(paid + reserve_change) as incurred
    from differences
    where movements != 0 or paid != 0 or reserve_change != 0
    group by segment
),

totals as (
    select measures.measure, sum(measures.amount) as amount
    from changed
    cross join
        lateral (
            values
            ('movements', changed.movements),
            ('paid', changed.paid),
            ('incurred', changed.incurred)
        ) as measures (measure, amount)
    group by measures.measure
),

restated as (
    update reconciliation
    set in_triangles = in_triangles - totals.amount, not_taken_up = totals.amount
    from totals
    where reconciliation.run_id = :run_id and reconciliation.measure = totals.measure
)

select segment, paid, incurred from changed
order by segment
