-- Nearly every id is a group of its own, which a sort handles in half the time.
set local enable_hashagg = off;

create temporary table shared_hashes on commit drop as
select hashtextextended(movement_id, 0) as id_hash
from present_movements
group by id_hash
having count(*) > 1;

set local enable_hashagg to default;

analyze shared_hashes;

insert into suspects
select claim_id from present_movements
where
    exists (select 1 from shared_hashes)
    and hashtextextended(movement_id, 0) in (select shared_hashes.id_hash from shared_hashes)
union all
select claims.claim_id from flagged_claims
inner join present_claims as claims using (row_id)
union all
select claim_id from source_findings
where extraction_id = :extraction_id
union all
select null;

analyze suspects;
