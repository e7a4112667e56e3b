-- Finds: Money, above `tolerances.case_reserve`, booked after the claim's closing day. For
-- Finds: snapshots, or rows that are all dated at months' ends, the claim must have been closed by
-- Finds: the one before
-- Actions: warn, set_aside, block
-- Default: warn
-- Scope: changed claims
-- Reads: <lives>, sound_claims, sound_movements, source_findings
-- Leaves: nothing

-- Part: screen
select claim_id from :lives
where last_day > closed_date;

-- Part: bookings
-- A snapshot's day says only that the money moved since the snapshot before. That is after the
-- closing if the claim was closed by then, and was in it.
with reporting_days as (
    select day as booking_date, lag(day) over (order by day) as day_before
    from unnest(cast(:reporting_days as date[])) as days (day)
),

movements as (
    select
        row_id,
        claim_id,
        booking_date,
        greatest(abs(paid), abs(reserve_change), abs(recovered)) as amount,
        min(booking_date) over (partition by claim_id) as first_booked
    from sound_movements
)

select
    movements.row_id,
    format('The claim was closed on %s.', claims.closed_date) as detail
from movements
inner join sound_claims as claims using (claim_id)
left join reporting_days using (booking_date)
where
    booking_date > claims.closed_date
    and movements.amount > :dust
    and (
        reporting_days.booking_date is null
        or (
            reporting_days.day_before >= greatest(claims.closed_date, movements.first_booked)
            and not exists (
                select 1 from source_findings as absent
                where
                    absent.extraction_id = :extraction_id
                    and absent.kind = 'absent'
                    and absent.claim_id = movements.claim_id
                    and movements.booking_date in (absent.since, absent.until)
            )
        )
    );
