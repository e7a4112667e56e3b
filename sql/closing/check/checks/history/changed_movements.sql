-- Rows that came or went since the earlier extraction. One that went and came back cancels.
with came_or_went as (
    select ledger.*, case when ledger.extraction_id > :earlier_id then 1 else -1 end as copies
    from scope_movements as ledger
    left join removed_movements as removed
        on ledger.row_id = removed.row_id and removed.extraction_id <= :extraction_id
    where
        ledger.booking_date <= :closed_until
        and ledger.extraction_id <= :extraction_id
        and case
            when ledger.extraction_id > :earlier_id then removed.row_id is null
            else removed.extraction_id > :earlier_id
        end
),

changes as (
    select
        movement_id,
        claim_id,
        sum(copies) as copies,
        sum(copies * (
            coalesce(paid, 0) - case when :net then coalesce(recovered, 0) else 0 end
        )) * converted(1, currency, cast(:rates as jsonb)) as paid_effect,
        sum(copies * converted(reserve_change, currency, cast(:rates as jsonb))) as reserve_effect,
        concat_ws(
            ' ', movement_text(booking_date, paid, reserve_change, recovered), currency
        ) as content
    from came_or_went
    group by movement_id, claim_id, booking_date, paid, reserve_change, recovered, currency
    having sum(copies) != 0
),

by_movement as (
    select
        movement_id,
        claim_id,
        amount_at_stake(sum(paid_effect), sum(reserve_effect)) as amount,
        string_agg(content, '; ' order by content) filter (where copies < 0) as was,
        string_agg(content, '; ' order by content) filter (where copies > 0) as now
    from changes
    group by movement_id, claim_id
),

claim_segments as (
    select claim_id, min(segment) as segment
    from scope_claims
    where extraction_id <= :extraction_id and claim_id in (select changes.claim_id from changes)
    group by claim_id
    having count(distinct segment) = 1
)

insert into findings (run_id, check_name, action, segment, claim_id, movement_id, amount, detail)
select
    :run_id,
    'changed_history',
    :action,
    claim_segments.segment,
    claim_id,
    by_movement.movement_id,
    by_movement.amount,
    history_text(:history_run_id, by_movement.was, by_movement.now)
from by_movement
left join claim_segments using (claim_id)
