-- Reads: reserving.findings
-- Leaves: nothing
select check_name, action, segment, claim_id, movement_id, amount, detail
from reserving.findings
where
    run_id = :run_id
    and (cast(:segment as text) is null or segment = :segment)
    and not check_name = any(cast(:doubted as text[]))
order by abs(amount) desc, check_name asc, claim_id asc, movement_id asc
limit :most
