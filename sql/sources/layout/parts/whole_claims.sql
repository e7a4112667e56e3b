-- A claim is reported with its first part and closed with its last. A part whose own rows disagree
-- still gives several versions, which the checks find.
-- Reads: <claim_rows>, <wholes>
-- Leaves: nothing
with parts as (
    select
        claims.*,
        wholes.whole_id,
        min(claims.report_date) over own != max(claims.report_date) over own as is_disputed
    from :claim_rows as claims
    left join :wholes as wholes on claims.claim_id = wholes.part_id
    window own as (partition by claims.claim_id)
)

select distinct
    whole_id as claim_id,
    coalesce(segment, max(segment) over whole) as segment,
    coalesce(accident_date, max(accident_date) over whole) as accident_date,
    case when is_disputed then report_date else min(report_date) over whole end as report_date,
    case
        when bool_and(closed_date is not null) over whole then max(closed_date) over whole
    end as closed_date,
    coalesce(underwriting_date, max(underwriting_date) over whole) as underwriting_date
from parts
window whole as (partition by whole_id)
