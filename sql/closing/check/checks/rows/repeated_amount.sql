-- Finds: The same claim, part, day and amounts under another id; instalments can be genuine. Never
-- Finds: a step between balances
-- Actions: warn, set_aside, block
-- Default: warn
-- Scope: changed claims
-- Reads: <booked>, sound_movements, source_findings
-- Leaves: nothing

-- Part: screen
select claim_id from :booked
group by claim_id
having
    count(distinct hash_numeric_extended(
        paid, hash_numeric_extended(reserve_change, booking_date - date '2000-01-01')
    )) < count(*);

-- Part: bookings
with repeats as (
    select claim_id, booking_date, paid, reserve_change, recovered, min(movement_id) as first_id
    from sound_movements
    where
        greatest(abs(paid), abs(reserve_change), abs(recovered)) > :dust
        and (
            not :lists_repeats or (claim_id, booking_date) in (
                select listed.claim_id, listed.since from source_findings as listed
                where listed.extraction_id = :extraction_id and listed.kind = 'repeat'
            )
        )
    group by claim_id, booking_date, paid, reserve_change, recovered
    having count(*) > 1
)

select
    movements.row_id,
    format('Same claim, day and amounts as movement %s.', repeats.first_id) as detail
from sound_movements as movements
inner join repeats using (claim_id, booking_date, paid, reserve_change, recovered)
where movements.movement_id != repeats.first_id;
