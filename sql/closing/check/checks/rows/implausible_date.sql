-- Finds: An origin before `earliest_origin` or, without that, cut off from most of its segment by
-- Finds: ten years with no claim; a date over 50 years after the valuation date
-- Actions: set_aside, block
-- Default: set_aside
-- Scope: changed claims
-- Reads: <lives>, all_movements, history_starts, sound_claims
-- Leaves: nothing

-- Part: origins
with judged as (
    select
        claims.row_id,
        origin_date(
            :origin, claims.accident_date, claims.report_date, claims.underwriting_date
        ) as origin_date,
        greatest(claims.accident_date, claims.report_date) as last_date,
        coalesce(:earliest_origin, greatest(starts.day, (
            select portfolio.day from history_starts as portfolio
            where portfolio.segment is null
        ))) as earliest
    from sound_claims as claims
    left join history_starts as starts using (segment)
)

select
    row_id,
    case
        when origin_date < earliest
            then format(
                'Its %s date %s is before the history, which begins on %s. If it is right, set '
                || 'earliest_origin.', :origin, origin_date, earliest
            )
        else format('It is dated %s, over 50 years after the valuation date.', last_date)
    end as detail
from judged
where origin_date < earliest or last_date > :far_future;

-- Part: screen
select claim_id from :lives
where last_day > :far_future;

-- Part: movements
-- It would otherwise wait for its own closing, as "booked later", for ever.
select row_id, 'Booked over 50 years after the valuation date.' as detail
from all_movements
where booking_date > :far_future;
