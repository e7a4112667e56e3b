insert into flagged_claims
select
    row_id,
    'missing_value',
    format('The claim has no %s.', concat_ws(
        ', ',
        case when claim_id is null then 'claim_id' end,
        case when segment is null then 'segment' end,
        case when accident_date is null then 'accident_date' end,
        case when report_date is null and :has_report_dates then 'report_date' end,
        case
            when underwriting_date is null and :origin = 'underwriting' then 'underwriting_date'
        end
    ))
from sound_claims
where
    num_nulls(claim_id, segment, accident_date) > 0
    or (report_date is null and :has_report_dates)
    or (underwriting_date is null and :origin = 'underwriting')
