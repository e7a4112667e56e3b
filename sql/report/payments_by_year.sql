-- Of the booked reserve. Year 1 is the twelve months after the valuation date.
-- Reads: booked_flows
-- Leaves: nothing
select
    (period * :months - 1) / 12 + 1 as year,
    sum(amount + floor) as amount,
    sum((amount + floor) * discount) as present_value
from booked_flows
where run_id = :run_id
group by year
order by year
