-- Without a setting, a segment's history begins after its last ten years without any claim, unless
-- most claims lie before these. So does the portfolio's, which catches a segment of one claim.
-- Reads: all_claims, claims_at, claims_taken_out
-- Leaves: history_starts, origin_years
create temporary table origin_years on commit drop as
select
    segment,
    date_part('year', origin_date(:origin, accident_date, report_date, underwriting_date)) as year,
    count(*) as claims
from claims_at(:extraction_id)
where
    cast(:earliest_origin as date) is null
    and origin_date(:origin, accident_date, report_date, underwriting_date) <= :valuation_date
group by segment, year;

create temporary table history_starts on commit drop as
with faulty as (
    select segment, origin_date(:origin, accident_date, report_date, underwriting_date) as day
    from all_claims
    where row_id in (select taken.row_id from claims_taken_out as taken)
),

sound_years as (
    select segment, year, claims from origin_years
    union all
    select segment, date_part('year', day), -1 from faulty
    where day <= :valuation_date
),

years as (
    select segment, year, sum(claims) as claims
    from sound_years
    where segment is not null
    group by rollup (segment), year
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
