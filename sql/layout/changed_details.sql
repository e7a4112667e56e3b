with versions as (
    select
        claim_id,
        min(booking_date) as since,
        concat_ws(
            ', ',
            segment,
            'accident ' || accident_date,
            'reported ' || report_date,
            'underwritten ' || underwriting_date
        ) as content,
        segment,
        accident_date,
        report_date,
        underwriting_date
    from :given_rows as given
    where claim_id is not null and booking_date is not null
    group by claim_id, segment, accident_date, report_date, underwriting_date
)

select
    'changed',
    claim_id,
    min(since),
    null::date,
    string_agg(format('from %s: %s', since, content), '; ' order by since, content)
from versions
group by claim_id
having greatest(
    count(distinct segment),
    count(distinct accident_date),
    count(distinct report_date),
    count(distinct underwriting_date)
) > 1
