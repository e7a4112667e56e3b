-- A version booked after the valuation date counts too: the movement may have been re-dated.
with conflicts as (
    select movement_id, count(*) as versions
    from movements_sharing_id
    where copy_number = 1
    group by movement_id
    having count(*) > 1
)

insert into flagged_movements
select
    movements.row_id,
    'conflicting_movement',
    format('One of %s different movements with this id.', conflicts.versions)
from sound_movements as movements
inner join conflicts using (movement_id)
