with conflicts as (
    select
        array_agg(row_id) as row_ids,
        string_agg(
            format(
                '%s, accident %s, reported %s, closed %s%s',
                segment, accident_date, report_date, coalesce(closed_date::text, 'not yet'),
                ', underwritten ' || underwriting_date
            ),
            '; ' order by segment, accident_date, report_date, closed_date, underwriting_date
        ) as versions
    from claims_sharing_id
    where copy_number = 1
    group by claim_id
    having count(*) > 1
)

insert into flagged_claims
select
    unnest(row_ids),
    'conflicting_claim',
    format('This claim id has several versions: %s.', versions)
from conflicts
