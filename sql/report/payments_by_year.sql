-- Year 1 is the twelve months after the valuation date.
select
    (period * :months - 1) / 12 + 1 as year,
    sum(amount) as amount,
    sum(present_value) as present_value
from reserving.cash_flows
where run_id = :run_id
group by year
order by year
