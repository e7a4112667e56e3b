insert into findings (run_id, check_name, action, segment, claim_id, amount, detail)
select
    :run_id,
    actions.check_name,
    actions.action,
    balances.segment,
    balances.claim_id,
    balances.case_reserve,
    format('Closed on %s with a case reserve neither paid nor released.', balances.closed_date)
from claim_balances as balances
inner join actions on actions.check_name = 'closed_with_reserve'
where
    balances.is_settled
    and balances.closed_date <= :valuation_date
    and abs(balances.case_reserve) > :reserve_tolerance
