-- Each time that a claim is missing from the next snapshot, and when it came back.
-- Reads: <given_rows>
-- Leaves: nothing
with seen as (
    select
        claim_id,
        booking_date,
        lead(booking_date) over (partition by claim_id, currency order by booking_date) as back_on
    from :given_rows as given
    where claim_id is not null and booking_date is not null
    group by claim_id, currency, booking_date
),

snapshots as (
    select booking_date, lead(booking_date) over (order by booking_date) as following
    from seen
    group by booking_date
)

select distinct 'absent', seen.claim_id, snapshots.following, seen.back_on, null::text
from seen
inner join snapshots using (booking_date)
where snapshots.following is distinct from seen.back_on
