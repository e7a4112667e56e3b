-- Finds: Booked or reported before the accident, or underwritten after it
-- Actions: set_aside, block
-- Default: set_aside
-- Scope: changed claims
-- Reads: <lives>, sound_claims, sound_movements
-- Leaves: nothing

-- Part: claims
select
    row_id,
    case
        when report_date < accident_date
            then format('Reported on %s, before the accident on %s.', report_date, accident_date)
        else format('Written on %s, after the accident on %s.', underwriting_date, accident_date)
    end as detail
from sound_claims
where
    report_date < accident_date
    or (:origin = 'underwriting' and accident_date < underwriting_date);

-- Part: screen
select claim_id from :lives
where first_day < accident_date;

-- Part: links
select
    movements.row_id,
    format('Booked before the accident on %s.', claims.accident_date) as detail
from sound_movements as movements
inner join sound_claims as claims using (claim_id)
where movements.booking_date < claims.accident_date;
