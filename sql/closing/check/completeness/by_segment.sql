-- What a run counted up to a booking period. Large claims go with their segment.
-- Reads: cube
-- Leaves: nothing
select
    regexp_replace(segment, :large_suffix || '$', '') as segment,
    sum(movements) as movements,
    sum(paid) as paid,
    sum(paid + reserve_change) as incurred
from cube
where run_id = :run_id and booked <= :last_period
group by 1
