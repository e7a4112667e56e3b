-- Only what differs from the statuses that the ledger holds.
-- Reads: incoming_statuses, statuses_at
-- Leaves: ledger_statuses
with both_sides as (
    select claim_id, since, closed_change, 1 as copies from incoming_statuses
    union all
    select claim_id, since, closed_change, -1 from statuses_at(:extraction_id)
)

insert into ledger_statuses (extraction_id, claim_id, since, closed_change, copies)
select :extraction_id, claim_id, since, closed_change, sum(copies)
from both_sides
group by claim_id, since, closed_change
having sum(copies) != 0
