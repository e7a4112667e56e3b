-- Without opening balances, no cumulative amount is known for an origin that had begun earlier.
insert into flagged_claims
select
    row_id,
    'before_history',
    'Its origin began before the history, and there are no opening balances.'
from sound_claims
where
    cast(:first_whole_origin as integer) is not null
    and (
        month_of(origin_date(:origin, accident_date, report_date, underwriting_date))
        - :origin_offset
    ) / :months < :first_whole_origin
