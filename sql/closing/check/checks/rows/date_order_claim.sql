insert into flagged_claims
select
    row_id,
    'date_order',
    case
        when report_date < accident_date
            then format('Reported on %s, before the accident on %s.', report_date, accident_date)
        else format('Written on %s, after the accident on %s.', underwriting_date, accident_date)
    end
from sound_claims
where
    report_date < accident_date
    or (:origin = 'underwriting' and accident_date < underwriting_date)
