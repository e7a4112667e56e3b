insert into findings (run_id, check_name, action, segment, claim_id, amount, detail)
select
    :run_id,
    actions.check_name,
    actions.action,
    balances.segment,
    balances.claim_id,
    balances.case_reserve,
    'The case reserve is below zero at the valuation date.'
from claim_balances as balances
inner join actions on actions.check_name = 'negative_reserve'
where balances.is_settled and -balances.case_reserve > :reserve_tolerance
