-- An id for movements that have none. It does not depend on their order, or on other days' rows.
-- Reads: <given_rows>
-- Leaves: nothing
select
    *,  -- noqa: AM04
    concat_ws(
        '/', claim_id, to_char(booking_date::timestamp, 'YYYY-MM-DD'),
        row_number() over (
            partition by claim_id, booking_date
            order by paid, reserve, recovered, currency
        )
    ) as made_id
from :given_rows as given
