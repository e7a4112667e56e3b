insert into flagged_movements
select
    row_id,
    'missing_value',
    format('The movement has no usable %s.', concat_ws(
        ', ',
        case when movement_id is null then 'movement_id' end,
        case when claim_id is null then 'claim_id' end,
        case when booking_date is null then 'booking_date' end,
        case when paid is null then 'paid' end,
        case when reserve_change is null then 'reserve_change' end,
        case when recovered is null then 'recovered' end
    ))
from sound_movements
where num_nulls(movement_id, claim_id, booking_date, paid, reserve_change, recovered) > 0
