-- What decides whether a correction can have touched a segment, in the run or those it reads.
-- The recomputed run has the negative of its id.
-- Reads: runs, triangles, reserves, segments, doubts, outlooks, segment_reserves
-- Leaves: nothing
with involved as (
    select unnest(array[run_id, previous_run_id, opening_run_id]) as run_id
    from runs
    where run_id = :run_id
),

cells as (
    select
        segment,
        bool_or(paid is null or paid = 0 or incurred = 0) as is_awkward,
        bool_or(development = 1 and (paid = 0 or incurred = 0)) as starts_at_zero,
        bool_or(paid = 0 and coalesce(incurred, 0) = 0) as has_empty_origin
    from triangles
    where run_id = any(array(select involved.run_id from involved))
    group by segment
),

moved as (
    select stored.segment, array_agg(distinct stored.method) as methods
    from reserves as stored
    inner join reserves as recomputed using (segment, method, basis, origin)
    where
        stored.run_id = :run_id and recomputed.run_id = -:run_id
        and abs(stored.ultimate - recomputed.ultimate) > 0.01
    group by stored.segment
),

chosen as (
    select segment, array_agg(distinct selected_method) as methods
    from segments
    where run_id = -:run_id or run_id = any(array(select involved.run_id from involved))
    group by segment
),

unmatched_doubts as (
    select segment, kind
    from doubts
    where run_id in (:run_id, -:run_id)
    group by segment, kind, amount, case when kind = 'tail' then message end
    having sum(sign(run_id)) <> 0
),

doubted as (
    select segment, bool_and(kind = 'tail') as only_in_the_tail
    from unmatched_doubts
    group by segment
),

flows as (
    select
        segment,
        case segments.selected_basis
            when 'paid' then outlooks.paid else outlooks.incurred
        end as amounts
    from outlooks
    inner join segments using (run_id, segment)
    where run_id = any(array(select involved.run_id from involved) || -:run_id)
),

swinging as (
    select distinct segment
    from flows
    where 0 < any(amounts) and 0 > any(amounts)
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
    bool_or(totals.paid < 0 or totals.paid + totals.rbns < 0) as of_recoveries,
    bool_or(
        not cells.is_awkward and array_remove(moved.methods, 'bootstrap') && :mended
    ) as moved_though_sound,
    bool_or(cells.has_empty_origin) as with_empty_origin,
    bool_or(
        totals.method in ('calibrated', 'recommended')
        and chosen.methods && array[totals.method, 'blend']
    ) as books_calibrated,
    bool_or(
        cells.starts_at_zero and not coalesce(moved.methods && :on_premium, false)
        and not coalesce('expected_loss' = any(moved.methods), false)
    ) as starts_at_zero,
    bool_or(
        chosen.methods && :on_premium or 'expected_loss' = any(chosen.methods)
        or (
            'blend' = any(chosen.methods)
            and (totals.method = any(:on_premium) or totals.method = 'expected_loss')
        )
    ) as books_premium,
    bool_or(doubted.only_in_the_tail) as with_another_tail_doubt,
    bool_or(totals.segment in (select swinging.segment from swinging)) as rises_and_falls
from segment_reserves as totals
left join cells on totals.segment = cells.segment
left join moved on totals.segment = moved.segment
left join chosen on totals.segment = chosen.segment
left join doubted on totals.segment = doubted.segment
where totals.run_id = any(array(select involved.run_id from involved))
group by totals.segment
