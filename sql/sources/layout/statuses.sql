-- The snapshots at which a claim is first seen, closes or reopens. It is closed when all its parts
-- are. A part that is missing keeps its status, unless vanishing ends it.
-- Reads: <given_rows>, <wholes>
-- Leaves: nothing
with readings as (
    select distinct on (claim_id, currency, booking_date) claim_id, booking_date, is_closed
    from :given_rows as given
    where claim_id is not null and booking_date is not null
    order by claim_id asc, currency asc, booking_date asc, sequence desc, is_closed asc
),

snapshots as (
    select booking_date as last_seen, lead(booking_date) over (order by booking_date) as following
    from readings
    group by booking_date
),

last_readings as (
    select claim_id, max(booking_date) as last_seen
    from readings
    where :ends_vanished
    group by claim_id
),

part_states as (
    select claim_id, booking_date as since, (not bool_and(is_closed))::integer as is_open
    from readings
    group by claim_id, booking_date
    union all
    select last_readings.claim_id, snapshots.following, 0
    from last_readings
    inner join snapshots using (last_seen)
    where snapshots.following is not null
),

part_steps as (
    select
        claim_id as part_id,
        since,
        is_open,
        lag(is_open) over (partition by claim_id order by since) as was_open
    from part_states
),

claim_steps as (
    select
        coalesce(wholes.whole_id, part_id) as claim_id,
        part_steps.since,
        sum(part_steps.is_open - coalesce(part_steps.was_open, 0)) as parts_opened
    from part_steps
    left join :wholes as wholes using (part_id)
    where part_steps.is_open is distinct from part_steps.was_open
    group by coalesce(wholes.whole_id, part_id), part_steps.since
),

claim_states as (
    select
        claim_id,
        since,
        (sum(parts_opened) over (partition by claim_id order by since) = 0)::integer as is_closed
    from claim_steps
),

compared as (
    select
        claim_id,
        since,
        is_closed,
        lag(is_closed) over (partition by claim_id order by since) as was_closed
    from claim_states
)

select claim_id, since, is_closed - coalesce(was_closed, 0) as closed_change
from compared
where is_closed is distinct from was_closed
