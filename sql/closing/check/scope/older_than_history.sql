-- Other claims decide where the history begins, so an unchanged one can come to lie before it.
-- Reads: claims_at, history_starts, ledger_claims, scope_ids
-- Leaves: scope_claims, scope_ids
with added as (
    insert into scope_ids
    select distinct claims.claim_id
    from claims_at(:extraction_id) as claims
    where
        origin_date(:origin, claims.accident_date, claims.report_date, claims.underwriting_date)
        < (select max(history_starts.day) from history_starts)
        and exists (select 1 from history_starts)
        and claims.claim_id is not null
        and not exists (
            select 1 from scope_ids
            where scope_ids.claim_id = claims.claim_id
        )
    returning claim_id
)

insert into scope_claims
select ledger.*  -- noqa: AM04
from ledger_claims as ledger
inner join added using (claim_id)
where ledger.extraction_id <= :extraction_id and exists (select 1 from history_starts)
