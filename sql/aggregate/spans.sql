select
    segment,
    min(origin) as first_origin,
    period_label(min(origin), :grain) as first_origin_label,
    max(booked) as last_booked,
    period_label(max(booked), :grain) as last_booked_label
from cube
where run_id = :run_id
group by segment
order by segment
