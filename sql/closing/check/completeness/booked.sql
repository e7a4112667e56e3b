-- Reads: movements_at
-- Leaves: nothing
select
    claim_id,
    booking_date,
    converted(paid, currency, cast(:rates as jsonb)) as paid,
    converted(reserve_change, currency, cast(:rates as jsonb)) as reserve_change
from movements_at(:extraction_id)
