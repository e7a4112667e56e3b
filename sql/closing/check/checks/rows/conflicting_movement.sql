-- Finds: Every version of a movement id that has different contents
-- Actions: warn, set_aside, block
-- Default: block
-- Scope: changed claims
-- Reads: claims_sharing_movement_ids, movements_sharing_id, sound_movements
-- Leaves: nothing

-- Part: screen
select claim_id from claims_sharing_movement_ids;

-- Part: movements
-- A version booked after the valuation date counts too: the movement may have been re-dated.
with conflicts as (
    select movement_id, count(*) as versions
    from movements_sharing_id
    where copy_number = 1
    group by movement_id
    having count(*) > 1
)

select
    movements.row_id,
    format('One of %s different movements with this id.', conflicts.versions) as detail
from sound_movements as movements
inner join conflicts using (movement_id);
