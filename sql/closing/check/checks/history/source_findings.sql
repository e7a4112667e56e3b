-- What the snapshots showed, as it stood at the valuation date.
with named as (
    select
        claim_id,
        case
            when kind = 'changed' then 'changed_claim'
            when until <= :valuation_date then 'skipped_snapshot'
            else 'vanished_claim'
        end as check_name,
        case
            when kind = 'changed' then format('Its latest details count. They were, %s.', detail)
            when until <= :valuation_date
                then format('Missing from the snapshot of %s, and back on %s.', since, until)
            when until is not null
                then format('Missing since the snapshot of %s. It keeps its last balances.', since)
            else format('Missing since the snapshot of %s. %s', since, :vanished_text)
        end || case when kind = 'absent' then concat(' Its part: ' || detail || '.') else '' end
            as detail
    from source_findings
    where extraction_id = :extraction_id and kind != 'repeat' and since <= :valuation_date
)

insert into findings (run_id, check_name, action, segment, claim_id, amount, detail)
select
    :run_id,
    check_name,
    actions.action,
    claims.segment,
    claim_id,
    amount_at_stake(balances.paid, balances.case_reserve),
    named.detail
from named
inner join actions using (check_name)
inner join sound_claims as claims using (claim_id)
left join claim_balances as balances using (claim_id)
