-- Days on which the source itself has the same change twice. The ledger cannot tell those from
-- equal amounts on two parts, or from equal steps between balances.
-- Reads: <given_rows>
-- Leaves: nothing
select 'repeat', claim_id, booking_date, null::date, null::text
from :given_rows as given
where claim_id is not null and booking_date is not null
group by claim_id, booking_date, currency, paid, reserve, recovered
having count(*) > 1 and (paid != 0 or reserve != 0 or recovered != 0)
