-- Without a setting, a segment's history begins after its last ten years without any claim, unless
-- most claims lie before these. So does the portfolio's, which catches a segment of one claim.
create temporary table origin_days on commit drop as
select
    segment,
    origin_date(:origin, accident_date, report_date, underwriting_date) as day,
    count(*) as claims
from claims_at(:extraction_id)
where cast(:earliest_origin as date) is null
group by segment, day;

create temporary table history_starts on commit drop as
with sound_days as (
    select segment, day, claims from origin_days
    union all
    select segment, origin_date(:origin, accident_date, report_date, underwriting_date), -1
    from all_claims
    where row_id in (select taken.row_id from claims_taken_out as taken)
),

years as (
    select segment, date_part('year', day) as year, sum(claims) as claims
    from sound_days
    where day <= :valuation_date and segment is not null
    group by rollup (segment), date_part('year', day)
    having sum(claims) > 0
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
)

select segment, make_date(cast(max(year) as integer), 1, 1) as day
from gaps
where empty_years >= 10 and 2 * claims_before <= all_claims
group by segment;

analyze history_starts;
