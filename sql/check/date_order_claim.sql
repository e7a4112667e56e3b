insert into flagged_claims
select
    row_id,
    'date_order',
    format('Reported on %s, before the accident on %s.', report_date, accident_date)
from sound_claims
where report_date < accident_date
