create temporary view present_movements as
select
    row_id,
    movement_id,
    claim_id,
    booking_date,
    converted(paid, currency, cast(:rates as jsonb)) as paid,
    converted(reserve_change, currency, cast(:rates as jsonb)) as reserve_change,
    converted(recovered, currency, cast(:rates as jsonb)) as recovered
from scope_movements as movements
where extraction_id <= :extraction_id and not exists (
    select 1 from removed_movements as removed
    where removed.row_id = movements.row_id and removed.extraction_id <= :extraction_id
)
