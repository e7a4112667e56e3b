-- Removed rows too: an earlier run counted them.
-- Reads: <ids>, <ledger>
-- Leaves: <copy>
create temporary table :copy on commit drop as
select *  -- noqa: AM04
from :ledger
where extraction_id <= :extraction_id and coalesce(claim_id, '') in (
    select ids.claim_id from :ids as ids
);

analyze :copy;
