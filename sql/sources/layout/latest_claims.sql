-- Each of a claim's details as it was last stated. Only the closing date can be taken back.
-- Reads: <given_rows>
-- Leaves: nothing
select
    claim_id,
    (
        array_agg(segment order by recency, segment) filter (where segment is not null)
    )[1] as segment,
    (
        array_agg(accident_date order by recency, accident_date)
        filter (where accident_date is not null)
    )[1] as accident_date,
    (
        array_agg(report_date order by recency, report_date) filter (where report_date is not null)
    )[1] as report_date,
    max(closed_date) filter (where recency = 1) as closed_date,
    (
        array_agg(underwriting_date order by recency, underwriting_date)
        filter (where underwriting_date is not null)
    )[1] as underwriting_date
from (
    select
        given.*,
        rank() over (
            partition by given.claim_id
            order by given.booking_date desc nulls last, given.sequence desc
        ) as recency
    from :given_rows as given
    where given.claim_id is not null
) as ranked
group by claim_id
