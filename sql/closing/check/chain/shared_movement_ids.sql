-- Reads: all_movements
-- Leaves: movements_sharing_id
create temporary table movements_sharing_id on commit drop as
select
    row_id,
    movement_id,
    booking_date,
    row_number() over (
        partition by movement_id, claim_id, booking_date, paid, reserve_change, recovered
        order by row_id
    ) as copy_number
from all_movements
where movement_id in (
    select movements.movement_id
    from all_movements as movements
    group by movements.movement_id
    having count(*) > 1
);

analyze movements_sharing_id;
