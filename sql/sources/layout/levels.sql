-- Changes beside levels. Each level becomes a movement of its own: the step from the last usable
-- level, less what changes have moved since. One that cannot be used goes on as it stands, for the
-- checks to find.
-- Reads: <change_rows>, <claim_rows>, <given_rows>
-- Leaves: nothing
with accidents as (
    select claim_id as known_id, max(accident_date) as accident_date
    from :claim_rows as claims
    group by claim_id
),

given as (
    select
        given.*,
        num_nulls(claim_id, booking_date) = 0
        and booking_date >= coalesce(accidents.accident_date, booking_date) as is_in_time
    from :given_rows as given
    left join accidents on accidents.known_id = :claim
),

readings as (
    select distinct claim_id, currency, booking_date, sequence, is_in_time, slot, part_of, level
    from given
    cross join
        unnest(levels, are_stated, array[:parts_of]) with ordinality
            as stated (level, is_stated, part_of, slot)
    where is_stated
),

judged as (
    select
        *,
        is_in_time and level is not null
        and count(level) over (partition by claim_id, currency, booking_date, sequence, slot) = 1
            as is_usable
    from readings
),

-- Only a movement type can change the reserve that another states. A copy will be set aside.
changes as (
    select claim_id, currency, booking_date, sequence, reserve, count(*) as copies, movement_id
    from given
    where :are_typed and is_in_time and reserve != 0
    group by claim_id, currency, booking_date, sequence, reserve, movement_id
),

-- A level that nothing orders among its day's changes comes after them.
gaps as (
    select
        *,
        level - sum(moved) over (
            partition by claim_id, currency, slot order by booking_date, sequence
        ) as gap
    from (
        select claim_id, currency, booking_date, sequence, slot, part_of, level, 0 as moved
        from judged
        where is_usable
        union all
        select
            claim_id,
            currency,
            booking_date,
            sequence,
            1,
            null,
            null,
            reserve * case when movement_id is null then copies else 1 end
        from changes
    ) as events
),

steps as (
    select
        claim_id,
        currency,
        booking_date,
        sequence,
        slot,
        part_of,
        true as is_usable,
        gap - lag(gap, 1, 0::numeric) over (
            partition by claim_id, currency, slot order by booking_date, sequence
        ) as step
    from gaps
    where level is not null
    union all
    select claim_id, currency, booking_date, sequence, slot, part_of, false, level
    from judged
    where not is_usable
),

placed as (
    select
        concat_ws(
            '/', claim_id, to_char(booking_date::timestamp, 'YYYY-MM-DD'), sequence, currency,
            'level ' || slot
        ) as movement_id,
        claim_id,
        booking_date,
        case when part_of = 'paid' then step else 0 end as paid,
        case when part_of = 'reserve' then step else 0 end as reserve,
        case when part_of = 'recovered' then step else 0 end as recovered,
        currency
    from steps
    where not is_usable or step != 0
)

select movement_id, claim_id, booking_date, paid, :reserve_change as reserve, recovered, currency
from placed
union all
select movement_id, claim_id, booking_date, paid, reserve, recovered, currency
from :change_rows as change_rows
where (paid, reserve, recovered) is distinct from (0, 0, 0)
