-- Beside levels: takes back what a vanished claim is left with, at the first snapshot without it.
-- Reads: <balance_rows>, <movement_rows>
-- Leaves: nothing
with movements as (
    select movement_id, claim_id, booking_date, paid, reserve, recovered, currency
    from :movement_rows as movements
),

seen as (
    select
        claim_id,
        currency,
        booking_date,
        max(booking_date) over (partition by claim_id, currency) as last_seen
    from :balance_rows as given
),

snapshots as (
    select booking_date as last_seen, lead(booking_date) over (order by booking_date) as following
    from seen
    group by booking_date
),

gone as (
    select distinct seen.claim_id, seen.currency, snapshots.following
    from seen
    inner join snapshots using (last_seen)
    where snapshots.following is not null
)

select movement_id, claim_id, booking_date, paid, reserve, recovered, currency
from movements
union all
select
    concat_ws(
        '/', claim_id, to_char(gone.following::timestamp, 'YYYY-MM-DD'), gone.currency, 'vanished'
    ),
    claim_id,
    gone.following,
    case when :keeps_paid then 0 else -sum(paid) end,
    -sum(reserve),
    case when :keeps_paid then 0 else -sum(recovered) end,
    gone.currency
from gone
inner join movements using (claim_id)
where movements.currency is not distinct from gone.currency and booking_date <= gone.following
group by claim_id, gone.following, gone.currency
having sum(reserve) != 0 or (not :keeps_paid and (sum(paid) != 0 or sum(recovered) != 0))
