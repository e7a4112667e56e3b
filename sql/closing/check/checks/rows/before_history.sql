-- Finds: An origin that a [late history](../reserving/triangles.md#a-history-that-starts-late)
-- Finds: cannot cover. It does not count towards the 1 % below
-- Actions: set_aside, block
-- Default: set_aside
-- Scope: changed claims
-- Reads: sound_claims
-- Leaves: nothing

-- Part: origins
-- Without opening balances, no cumulative amount is known for an origin that had begun earlier.
select
    row_id,
    'Its origin began before the history, and there are no opening balances.' as detail
from sound_claims
where
    cast(:first_whole_origin as integer) is not null
    and (
        month_of(origin_date(:origin, accident_date, report_date, underwriting_date))
        - :origin_offset
    ) / :months < :first_whole_origin;
