-- Reads: findings
-- Leaves: nothing
select check_name, action, count(*) as findings, sum(abs(amount)) as amount
from findings
where run_id = :run_id
group by check_name, action
order by check_name
