-- A claim whose rows name two currencies gets both as one name, for which there is no rate.
-- Reads: <claim_rows>, <movement_rows>
-- Leaves: nothing
with claims as (
    select claim_id, string_agg(distinct currency, ' or ' order by currency) as currency
    from :claim_rows as given
    group by claim_id
)

select
    movements.movement_id,
    claim_id,
    movements.booking_date,
    movements.paid,
    movements.reserve,
    movements.recovered,
    claims.currency
from :movement_rows as movements
left join claims using (claim_id)
