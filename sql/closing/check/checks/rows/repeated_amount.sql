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

insert into flagged_movements
select
    movements.row_id,
    'repeated_amount',
    format('Same claim, day and amounts as movement %s.', repeats.first_id)
from sound_movements as movements
inner join repeats using (claim_id, booking_date, paid, reserve_change, recovered)
where movements.movement_id != repeats.first_id
