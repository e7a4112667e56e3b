-- Without a setting, a segment's history begins after its last ten years without any claim, unless
-- most claims lie before these. So does the portfolio's, which catches a segment of one claim.
with dated as (
    select
        row_id,
        segment,
        greatest(accident_date, report_date) as last_date,
        origin_date(:origin, accident_date, report_date, underwriting_date) as origin_date
    from sound_claims
),

years as (
    select segment, date_part('year', origin_date) as year, count(*) as claims
    from dated
    where origin_date <= :valuation_date
    group by rollup (segment), date_part('year', origin_date)
),

gaps as (
    select
        segment,
        year,
        year - lag(year) over by_year - 1 as empty_years,
        sum(claims) over by_year - claims as claims_before,
        sum(claims) over (partition by segment) as all_claims
    from years
    window by_year as (partition by segment order by year)
),

starts as (
    select segment, make_date(cast(max(year) as integer), 1, 1) as day
    from gaps
    where empty_years >= 10 and 2 * claims_before <= all_claims
    group by segment
),

judged as (
    select
        dated.row_id,
        dated.origin_date,
        dated.last_date,
        coalesce(:earliest_origin, greatest(starts.day, portfolio.day)) as earliest
    from dated
    left join starts using (segment)
    left join starts as portfolio on portfolio.segment is null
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
