-- The layout statements run on the source. Here each movement describes its claim too.
-- Rows that disagree give several versions, which the checks find. Empty cells agree.
-- Reads: <given_rows>
-- Leaves: nothing
select distinct
    claim_id,
    coalesce(segment, max(segment) over whole_claim) as segment,
    coalesce(accident_date, max(accident_date) over whole_claim) as accident_date,
    coalesce(report_date, max(report_date) over whole_claim) as report_date,
    first_value(closed_date) over newest_first as closed_date,
    coalesce(underwriting_date, max(underwriting_date) over whole_claim) as underwriting_date
from :given_rows as given
where claim_id is not null
window
    whole_claim as (partition by claim_id),
    newest_first as (
        partition by claim_id
        order by booking_date desc nulls last, sequence desc, closed_date desc nulls last
    )
