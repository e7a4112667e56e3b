-- Without ids, each row is a claim of its own.
-- Reads: <given_rows>
-- Leaves: nothing
select
    coalesce(split_part(claim_id, chr(31), 1), '') as claim,
    coalesce(split_part(claim_id, chr(31), 2), (row_number() over ())::text) as part,
    coalesce(currency, '') as currency,
    booking_date,
    sequence::float8,
    place,
    paid,
    reserve,
    recovered,
    kind,
    is_reversed,
    cells
from :given_rows as given
where booking_date is not null and (claim_id is not null or not :has_claims)
limit :most_rows  -- noqa: AM09
