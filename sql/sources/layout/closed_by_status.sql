-- A snapshot's status is that of its day, so the claim closed when its last closed spell began.
-- A movement's may be today's, which says only that the claim closed after its last movement.
-- Reads: <given_rows>
-- Leaves: nothing
select
    claim_id,
    segment,
    accident_date,
    report_date,
    underwriting_date,
    booking_date,
    sequence,
    case
        when is_closed and :are_snapshots
            then min(booking_date) filter (where is_closed) over (partition by claim_id, spell)
        when is_closed then booking_date
    end as closed_date
from (
    select
        given.*,
        count(*) filter (where not given.is_closed) over (
            partition by given.claim_id order by given.booking_date, given.sequence
        ) as spell
    from :given_rows as given
) as spells
