-- What decides whether a correction can have touched a segment, in the run or those it reads.
-- Reads: runs, segment_reserves
-- Leaves: nothing
with involved as (
    select unnest(array[run_id, previous_run_id, opening_run_id]) as run_id
    from runs
    where run_id = :run_id
)

select
    totals.segment,
    bool_or(totals.selected and totals.method = 'blend') as blended,
    bool_or(totals.selected and totals.ibnr < 0) as floored,
    (
        select runs.first_age < months_in(runs.grain) from runs
        where runs.run_id = :run_id
    ) as within_a_year,
    bool_or(totals.method = 'calibrated') and bool_or(
        totals.selected and totals.method in ('calibrated', 'blend')
    ) as on_calibrated,
    bool_or(totals.method = any(:on_premium)) as on_premium,
    bool_or(totals.method = any(:mended)) and bool_or(
        totals.selected and (totals.method = any(:mended) or totals.method = 'blend')
    ) as on_mended,
    bool_or(totals.paid < 0 or totals.paid + totals.rbns < 0) as of_recoveries
from segment_reserves as totals
where totals.run_id = any(array(select involved.run_id from involved))
group by totals.segment
