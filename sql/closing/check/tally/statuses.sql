-- Follows each claim from one period's end to the next, and sums the changes of status. A status
-- rests only on what was booked by then, so the latest diagonal is counted as the earlier ones are.
-- Reads: <counted_claims>, <placed>, statuses_at, watched_claims
-- Leaves: <changes>
create temporary table :changes on commit drop as
with claims as not materialized (
    select
        counted.claim_id,
        counted.segment,
        (least(counted.origin_month, watched.first_month) - :origin_offset) / :months as origin,
        least(counted.report_month, watched.first_month) as known_month
    from :counted_claims as counted
    left join watched_claims as watched
        on watched.run_id = :run_id and counted.claim_id = watched.claim_id
    where least(counted.report_month, watched.first_month) <= month_of(:valuation_date)
),

-- A claim is `assessed` once it has had a reserve or a payment, or has waited too long for one.
events as (
    select
        claim_id,
        segment,
        origin,
        booked,
        gross_paid,
        reserve_change,
        rate,
        0 as closed_change,
        true as is_assessed
    from :placed as placed
    where gross_paid != 0 or reserve_change != 0
    union all
    select
        claims.claim_id,
        claims.segment,
        claims.origin,
        (claims.known_month + waits.months - :booking_offset) / :months,
        null,
        null,
        null,
        0,
        waits.months > 0
    from claims
    cross join (values (0), (:months_to_lapse)) as waits (months)
    where :has_report_dates and (waits.months = 0 or not :has_statuses)
    union all
    select
        claims.claim_id,
        claims.segment,
        claims.origin,
        (greatest(month_of(stated.since), claims.known_month) - :booking_offset) / :months,
        null,
        null,
        null,
        stated.closed_change,
        false
    from statuses_at(:extraction_id) as stated
    inner join claims using (claim_id)
    where :has_statuses and stated.since <= :valuation_date
),

balances as (
    select
        claim_id,
        booked,
        min(segment collate "C") as segment,
        min(origin) as origin,
        coalesce(sum(sum(gross_paid)) over to_date, 0) as gross_paid,
        coalesce(sum(sum(reserve_change)) over to_date, 0) as case_reserve,
        max(max(abs(reserve_change))) over to_date as largest_change,
        max(max(rate)) over to_date as rate,
        sum(sum(closed_change)) over to_date > 0 as is_stated_closed,
        bool_or(bool_or(is_assessed)) over to_date as is_assessed
    from events
    group by claim_id, booked
    window to_date as (partition by claim_id order by booked rows unbounded preceding)
),

states as (
    select
        claim_id,
        booked,
        segment,
        origin,
        abs(gross_paid) <= :tolerance as is_unpaid,
        case
            when :has_statuses then is_stated_closed
            else is_assessed and (
                abs(case_reserve) <= :tolerance
                or abs(case_reserve) <= least(:dust * rate, :dust_share * largest_change)
            )
        end as is_closed
    from balances
),

steps as (
    select
        segment,
        origin,
        booked,
        is_closed,
        is_unpaid,
        lag(is_closed) over by_claim as was_closed,
        lag(is_unpaid) over by_claim as was_unpaid
    from states
    window by_claim as (partition by claim_id order by booked)
)

select
    segment collate "default" as segment,
    origin,
    booked,
    count(*) filter (where was_closed is null) as reported,
    count(*) filter (where is_closed) - count(*) filter (where was_closed) as closed,
    count(*) filter (where is_closed and is_unpaid)
    - count(*) filter (where was_closed and was_unpaid) as nil
from steps
where is_closed is distinct from was_closed or is_unpaid != was_unpaid
group by segment, origin, booked
