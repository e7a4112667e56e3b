-- Finds: A case reserve on a claim that is closed at the valuation date
-- Actions: warn, block
-- Default: warn
-- Scope: changed claims
-- Reads: <lives>, claim_balances
-- Leaves: nothing

-- Part: screen
select claim_id from :lives
where closed_date <= :valuation_date and abs(case_reserve) > :reserve_tolerance;

-- Part: balances
select
    segment,
    claim_id,
    case_reserve as amount,
    format('Closed on %s with a case reserve neither paid nor released.', closed_date) as detail
from claim_balances
where is_settled and closed_date <= :valuation_date and abs(case_reserve) > :reserve_tolerance;
