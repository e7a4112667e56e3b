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

events as (
    select
        claim_id,
        segment,
        origin,
        known_month,
        booked,
        gross_paid,
        reserve_change,
        rate,
        0 as closed_change
    from :placed as placed
    where gross_paid != 0 or reserve_change != 0
    union all
    select
        claim_id,
        claims.segment,
        claims.origin,
        claims.known_month,
        (greatest(month_of(stated.since), claims.known_month) - :booking_offset) / :months,
        0,
        0,
        0,
        stated.closed_change
    from statuses_at(:extraction_id) as stated
    inner join claims using (claim_id)
    where :has_statuses and stated.since <= :valuation_date
),

-- Each holds from its period `until` the next event's, so only a period's last one counts.
states as (
    select
        segment,
        origin,
        known_month,
        booked,
        lead(booked) over to_date as until,  -- noqa: RF04
        row_number() over to_date = 1 as is_first,
        abs(sum(gross_paid) over to_date) <= :tolerance as is_unpaid,
        case
            when :has_statuses then sum(closed_change) over to_date > 0
            else abs(sum(reserve_change) over to_date) <= greatest(
                :tolerance, least(
                    max(:dust * rate) over to_date,
                    :dust_share * max(abs(reserve_change)) over to_date
                )
            )
        end as is_closed
    from events
    window to_date as (partition by claim_id order by booked rows unbounded preceding)
),

spells as (
    select
        segment,
        origin,
        booked,
        until,
        case
            when is_first then (known_month + :months_to_lapse - :booking_offset) / :months
        end as lapses,
        count(*) filter (where is_first) as begun,
        count(*) filter (where is_closed) as closed,
        count(*) filter (where is_closed and is_unpaid) as nil
    from states
    where is_first or is_closed
    group by segment, origin, booked, until, lapses
),

reports as (
    select segment, origin, known_month, count(*) as claims
    from claims
    where :has_report_dates
    group by segment, origin, known_month
),

-- Every claim is set to lapse, and its first reserve or payment takes that back.
lapsed as (
    select
        segment,
        origin,
        (known_month + :months_to_lapse - :booking_offset) / :months as booked,
        claims
    from reports
    union all
    select segment, origin, greatest(lapses, booked), -begun from spells
)

select segment, origin, booked, 0 as reported, closed, nil from spells
union all
select segment, origin, until, 0, -closed, -nil from spells
where until is not null
union all
select segment, origin, booked, 0, claims as closed, claims as nil from lapsed
where :has_report_dates and not :has_statuses
union all
select segment, origin, (known_month - :booking_offset) / :months, claims, 0, 0 from reports
union all
select segment, origin, booked, begun, 0, 0 from spells
where not :has_report_dates
