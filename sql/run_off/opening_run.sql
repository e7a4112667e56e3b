select run_id, grain, settings ->> 'recoveries' as recoveries
from runs
where status = 'published' and is_demo = :is_demo and valuation_date = :opening_date
order by grain != :grain, run_id desc
limit 1
