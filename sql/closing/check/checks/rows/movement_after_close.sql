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

insert into flagged_movements
select
    movements.row_id,
    'movement_after_close',
    format('The claim was closed on %s.', claims.closed_date)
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
    )
