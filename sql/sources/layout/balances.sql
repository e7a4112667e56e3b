-- Balances become changes. A balance that cannot be used goes on as it stands, for the checks to
-- find, and the next one is taken from the last usable one, so that no money is lost with it.
-- Reads: <claim_rows>, <given_rows>
-- Leaves: nothing
with readings as (
    select claim_id, currency, booking_date, sequence, paid, reserve, recovered, count(*) as copies
    from :given_rows as given
    group by claim_id, currency, booking_date, sequence, paid, reserve, recovered
),

accidents as (
    select claim_id as known_id, max(accident_date) as accident_date
    from :claim_rows as claims
    group by claim_id
),

judged as (
    select
        readings.*,
        max(booking_date) over (partition by claim_id, currency) as last_seen,
        count(*) over (partition by claim_id, currency, booking_date, sequence) = 1
        and num_nulls(claim_id, booking_date, paid, reserve, recovered) = 0
        and booking_date >= coalesce(accidents.accident_date, booking_date) as is_usable
    from readings
    left join accidents on accidents.known_id = :claim
),

snapshots as (
    select booking_date as last_seen, lead(booking_date) over (order by booking_date) as following
    from readings
    group by booking_date
),

-- What a vanished claim is left with, at the first snapshot that lacks it.
endings as (
    select distinct on (claim_id, currency)
        claim_id,
        currency,
        snapshots.following,
        case when :keeps_paid then paid else 0 end as paid,
        case when :keeps_paid then recovered else 0 end as recovered
    from judged
    inner join snapshots using (last_seen)
    where :ends_vanished and judged.is_usable and snapshots.following is not null
    order by claim_id asc, currency asc, booking_date desc, sequence desc
),

chain as (
    select claim_id, currency, booking_date, sequence, paid, reserve, recovered, copies
    from judged
    where is_usable
    union all
    select claim_id, currency, following, null, paid, 0, recovered, 1
    from endings
),

changes as (
    select
        claim_id,
        currency,
        booking_date,
        sequence,
        copies,
        true as is_usable,
        paid - lag(paid, 1, 0::numeric) over earlier as paid,
        reserve - lag(reserve, 1, 0::numeric) over earlier as reserve,
        recovered - lag(recovered, 1, 0::numeric) over earlier as recovered
    from chain
    window earlier as (partition by claim_id, currency order by booking_date, sequence)
    union all
    select claim_id, currency, booking_date, sequence, copies, false, paid, reserve, recovered
    from judged
    where not is_usable
)

select
    concat_ws(
        '/', claim_id, to_char(booking_date::timestamp, 'YYYY-MM-DD'), sequence, currency
    ) as movement_id,
    claim_id,
    booking_date,
    paid,
    reserve,
    recovered,
    currency
from changes
cross join lateral generate_series(1, copies)
where not is_usable or copies > 1 or paid != 0 or reserve != 0 or recovered != 0
