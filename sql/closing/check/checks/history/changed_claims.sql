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

insert into findings (run_id, check_name, action, segment, claim_id, amount, detail)
select
    :run_id,
    'changed_history',
    :action,
    by_claim.segment,
    claim_id,
    amount_at_stake(
        sum(converted(
            movements.paid - case when :net then movements.recovered else 0 end,
            movements.currency,
            cast(:rates as jsonb)
        )),
        sum(converted(movements.reserve_change, movements.currency, cast(:rates as jsonb)))
    ),
    history_text(:history_run_id, by_claim.was, by_claim.now)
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
group by claim_id, by_claim.segment, by_claim.was, by_claim.now
