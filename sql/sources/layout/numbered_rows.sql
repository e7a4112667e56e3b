-- A claim's id for rows that have none. It does not depend on their order, or on other days' rows.
-- Reads: <given_rows>
-- Leaves: nothing
select
    *,  -- noqa: AM04
    concat_ws(
        '/', segment,
        to_char(accident_date::timestamp, 'YYYY-MM-DD'),
        to_char(report_date::timestamp, 'YYYY-MM-DD'),
        to_char(underwriting_date::timestamp, 'YYYY-MM-DD'),
        to_char(closed_date::timestamp, 'YYYY-MM-DD'),
        to_char(booking_date::timestamp, 'YYYY-MM-DD'),
        row_number() over (
            partition by
                segment, accident_date, report_date, underwriting_date, closed_date, booking_date
            order by paid, reserve, recovered, currency
        )
    ) as made_id
from :given_rows as given
