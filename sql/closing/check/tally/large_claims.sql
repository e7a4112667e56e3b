-- Once large, always large: a claim that has passed the threshold takes its whole history along.
-- Reads: <placed>, large_claims, scope_ids
-- Leaves: large_claims
with balances as (
    select
        segment,
        claim_id,
        sum(sum(paid + reserve_change)) over (partition by claim_id order by booking_date)
            as incurred
    from :placed as placed
    group by segment, claim_id, booking_date
)

insert into large_claims (run_id, segment, claim_id)
select :run_id, segment || :large_suffix, claim_id
from balances
where
    incurred
    > coalesce(cast(cast(:large_by_segment as jsonb) ->> segment as numeric), :large_in_all)
union
select :run_id, earlier.segment, earlier.claim_id
from large_claims as earlier
where earlier.run_id = :baseline_id and not exists (
    select 1 from scope_ids
    where scope_ids.claim_id = earlier.claim_id
)
