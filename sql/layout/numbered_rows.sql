-- An id for rows that have none. It does not depend on their order, or on other days' rows.
select
    given.*,  -- noqa: AM04
    concat_ws(
        '/', :same_in,
        row_number() over (
            partition by :same_in
            order by given.paid, given.reserve, given.recovered, given.currency
        )
    ) as made_id
from :given_rows as given
