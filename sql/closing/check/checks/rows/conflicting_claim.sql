-- Finds: Every version of a claim id that has different contents
-- Actions: set_aside, block
-- Default: block
-- Scope: changed claims
-- Reads: claims_sharing_id
-- Leaves: nothing

-- Part: claims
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

select
    unnest(row_ids) as row_id,
    format('This claim id has several versions: %s.', versions) as detail
from conflicts;
