-- The claim that each part belongs to. A claim has one segment and one origin, so parts that differ
-- in these from the first form a claim of their own, such as "A1 / injury".
-- Reads: <claim_rows>, <given_rows>
-- Leaves: nothing
with parts as (
    select
        claim_id,
        split_part(claim_id, chr(31), 1) as claim_number,
        min(segment) as segment,
        min(accident_date) as accident_date,
        min(underwriting_date) as underwriting_date,
        min(report_date) as report_date
    from :claim_rows as claims
    group by claim_id
),

starts as (
    select claim_id, min(booking_date) as first_booked
    from :given_rows as given
    group by claim_id
)

select
    claim_id as part_id,
    claim_number || concat(
        ' / ' || nullif(segment, first_value(segment) over oldest_first),
        ' / ' || to_char(
            nullif(accident_date, first_value(accident_date) over oldest_first)::timestamp,
            'YYYY-MM-DD'
        ),
        ' / ' || to_char(
            nullif(underwriting_date, first_value(underwriting_date) over oldest_first)::timestamp,
            'YYYY-MM-DD'
        )
    ) as whole_id
from parts
left join starts using (claim_id)
window oldest_first as (
    partition by claim_number
    order by
        num_nulls(segment, accident_date, underwriting_date), report_date, first_booked, claim_id
)
