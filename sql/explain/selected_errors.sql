-- The one-year error is Mack's on the selected basis, whichever method is selected.
select totals.reserve, totals.std_error, own.quantiles, mack.one_year_std_error
from segment_reserves as totals
inner join fits as own using (run_id, segment, method, basis)
left join fits as mack
    on
        totals.run_id = mack.run_id
        and totals.segment = mack.segment
        and totals.basis = mack.basis
        and mack.method = 'mack'
where totals.run_id = :run_id and totals.selected
order by totals.segment
