-- What several parts of a claim show on the same days is one finding.
-- Reads: <found>, <wholes>
-- Leaves: nothing
select
    kind,
    coalesce(wholes.whole_id, split_part(claim_id, chr(31), 1)) as whole_id,
    since,
    until,
    case
        when kind = 'absent'
            then string_agg(split_part(claim_id, chr(31), 2), ', ' order by claim_id)
        else min(detail)
    end as detail
from :found as found (kind, claim_id, since, until, detail)  -- noqa: AL09
left join :wholes as wholes on found.claim_id = wholes.part_id
group by kind, coalesce(wholes.whole_id, split_part(claim_id, chr(31), 1)), since, until
