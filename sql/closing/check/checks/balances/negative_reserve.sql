-- Finds: A case reserve below zero at the valuation date
-- Actions: warn, block
-- Default: warn
-- Scope: changed claims
-- Reads: <lives>, claim_balances
-- Leaves: nothing

-- Part: screen
select claim_id from :lives
where -case_reserve > :reserve_tolerance;

-- Part: balances
select
    segment,
    claim_id,
    case_reserve as amount,
    'The case reserve is below zero at the valuation date.' as detail
from claim_balances
where is_settled and -case_reserve > :reserve_tolerance;
