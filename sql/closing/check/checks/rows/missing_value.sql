-- Finds: A required value that is empty, NaN or infinite
-- Actions: set_aside, block
-- Default: set_aside
-- Scope: changed claims
-- Reads: <booked>, sound_claims, sound_movements
-- Leaves: nothing

-- Part: claims
select
    row_id,
    format('The claim has no %s.', concat_ws(
        ', ',
        case when claim_id is null then 'claim_id' end,
        case when segment is null then 'segment' end,
        case when accident_date is null then 'accident_date' end,
        case when report_date is null and :has_report_dates then 'report_date' end,
        case
            when underwriting_date is null and :origin = 'underwriting' then 'underwriting_date'
        end
    )) as detail
from sound_claims
where
    num_nulls(claim_id, segment, accident_date) > 0
    or (report_date is null and :has_report_dates)
    or (underwriting_date is null and :origin = 'underwriting');

-- Part: screen
select claim_id from :booked
group by claim_id
having bool_or(num_nulls(movement_id, claim_id, booking_date, paid, reserve_change, recovered) > 0);

-- Part: movements
select
    row_id,
    format('The movement has no usable %s.', concat_ws(
        ', ',
        case when movement_id is null then 'movement_id' end,
        case when claim_id is null then 'claim_id' end,
        case when booking_date is null then 'booking_date' end,
        case when paid is null then 'paid' end,
        case when reserve_change is null then 'reserve_change' end,
        case when recovered is null then 'recovered' end
    )) as detail
from sound_movements
where num_nulls(movement_id, claim_id, booking_date, paid, reserve_change, recovered) > 0;
