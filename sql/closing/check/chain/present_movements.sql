-- Reads: removed_movements, scope_movements
-- Leaves: claims_sharing_movement_ids, present_movements, shared_hashes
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
);

-- Nearly every id is a group of its own, which a sort handles in half the time.
set local enable_hashagg = off;

create temporary table shared_hashes on commit drop as
select hashtextextended(movement_id, 0) as id_hash
from present_movements
group by id_hash
having count(*) > 1;

set local enable_hashagg to default;

analyze shared_hashes;

create temporary view claims_sharing_movement_ids as
select claim_id from present_movements
where
    exists (select 1 from shared_hashes)
    and hashtextextended(movement_id, 0) in (select shared_hashes.id_hash from shared_hashes);
