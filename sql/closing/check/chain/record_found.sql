-- Reads: <found>
-- Leaves: findings
insert into findings (run_id, check_name, action, :columns)
select :run_id, :check_name, :action, :columns
from :found as found
