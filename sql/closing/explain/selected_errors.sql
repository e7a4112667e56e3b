-- The one-year error is Mack's on the selected basis, whichever method is selected.
-- Reads: fits, ranges, segment_reserves
-- Leaves: nothing
select
    totals.segment,
    totals.reserve,
    totals.rbns + totals.booked_ibnr as booked_reserve,
    totals.std_error,
    own.quantiles,
    mack.one_year_std_error,
    ranges.amounts,
    coalesce(ranges.adjustments, 0) as adjustments
from segment_reserves as totals
inner join fits as own using (run_id, segment, method, basis)
left join fits as mack
    on
        totals.run_id = mack.run_id
        and totals.segment = mack.segment
        and totals.basis = mack.basis
        and mack.method = 'mack'
left join ranges on totals.run_id = ranges.run_id and totals.segment = ranges.segment
where totals.run_id = :run_id and totals.selected
order by totals.segment
