-- Finds: A movement added, altered or deleted in a closed period, or a claim with closed money
-- Finds: whose segment, accident date or report date changed
-- Actions: warn, block
-- Default: warn
-- Scope: changed claims
-- Reads: present_movements, removed_claims, removed_movements, scope_claims, scope_movements
-- Leaves: nothing

-- Part: history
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

select
    claim_segments.segment,
    claim_id,
    by_movement.movement_id,
    by_movement.amount,
    history_text(:history_run_id, by_movement.was, by_movement.now) as detail
from by_movement
left join claim_segments using (claim_id);

-- Part: history
-- A claim changes history when money already closed moves to another cell. Closing does not.
with versions as (
    select
        claims.*,
        claims.extraction_id <= :earlier_id
        and coalesce(removed.extraction_id > :earlier_id, true) as was_there,
        removed.row_id is null as is_now
    from scope_claims as claims
    left join removed_claims as removed
        on claims.row_id = removed.row_id and removed.extraction_id <= :extraction_id
    where claims.extraction_id <= :extraction_id
),

changes as (
    select
        claim_id,
        segment,
        bool_or(is_now) as is_now,
        concat_ws(
            ', ', segment, 'accident ' || accident_date, 'reported ' || report_date,
            'underwritten ' || underwriting_date
        ) as content
    from versions
    where
        claim_id in (
            select booked.claim_id from scope_movements as booked
            where booked.extraction_id <= :earlier_id
        )
    group by claim_id, segment, accident_date, report_date, underwriting_date
    having bool_or(is_now) != bool_or(was_there)
),

by_claim as (
    select
        claim_id,
        coalesce(min(segment) filter (where is_now), min(segment)) as segment,
        string_agg(content, '; ' order by content) filter (where not is_now) as was,
        string_agg(content, '; ' order by content) filter (where is_now) as now
    from changes
    group by claim_id
)

select
    by_claim.segment,
    claim_id,
    null as movement_id,
    amount_at_stake(
        sum(converted(
            movements.paid - case when :net then movements.recovered else 0 end,
            movements.currency,
            cast(:rates as jsonb)
        )),
        sum(converted(movements.reserve_change, movements.currency, cast(:rates as jsonb)))
    ) as amount,
    history_text(:history_run_id, by_claim.was, by_claim.now) as detail
from by_claim
inner join scope_movements as movements using (claim_id)
where
    movements.extraction_id <= :earlier_id
    and movements.booking_date <= :closed_until
    and not exists (
        select 1 from removed_movements as removed
        where removed.row_id = movements.row_id and removed.extraction_id <= :earlier_id
    )
    and exists (
        select 1 from present_movements as present
        where present.claim_id = by_claim.claim_id
    )
group by claim_id, by_claim.segment, by_claim.was, by_claim.now;
