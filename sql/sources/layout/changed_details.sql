-- Reads: <given_rows>
-- Leaves: nothing
with versions as (
    select
        claim_id,
        min(booking_date) as since,
        concat_ws(
            ', ',
            segment,
            'accident ' || to_char(accident_date::timestamp, 'YYYY-MM-DD'),
            'reported ' || to_char(report_date::timestamp, 'YYYY-MM-DD'),
            'underwritten ' || to_char(underwriting_date::timestamp, 'YYYY-MM-DD')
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
    string_agg(
        format('from %s: %s', to_char(since::timestamp, 'YYYY-MM-DD'), content),
        '; ' order by since, content
    )
from versions
group by claim_id
having greatest(
    count(distinct segment),
    count(distinct accident_date),
    count(distinct report_date),
    count(distinct underwriting_date)
) > 1
