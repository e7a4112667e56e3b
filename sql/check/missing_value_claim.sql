insert into flagged_claims
select
    row_id,
    'missing_value',
    format('The claim has no %s.', concat_ws(
        ', ',
        case when claim_id is null then 'claim_id' end,
        case when segment is null then 'segment' end,
        case when accident_date is null then 'accident_date' end,
        case when report_date is null then 'report_date' end
    ))
from sound_claims
where num_nulls(claim_id, segment, accident_date, report_date) > 0
