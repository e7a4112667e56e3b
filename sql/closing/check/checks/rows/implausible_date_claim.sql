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

insert into flagged_claims
select
    row_id,
    'implausible_date',
    case
        when origin_date < earliest
            then format(
                'Its %s date %s is before the history, which begins on %s. If it is right, set '
                || 'earliest_origin.', :origin, origin_date, earliest
            )
        else format('It is dated %s, over 50 years after the valuation date.', last_date)
    end
from judged
where origin_date < earliest or last_date > :far_future
