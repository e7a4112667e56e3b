-- The closing that this one follows: the nearest at or before its date, else the nearest after.
select run_id
from runs
where status = 'published' and is_demo = :is_demo and extraction_id <= :extraction_id
order by valuation_date > :valuation_date, abs(valuation_date - :valuation_date), run_id desc
limit 1
