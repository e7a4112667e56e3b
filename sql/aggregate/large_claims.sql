-- Once large, always large: a claim that has passed the threshold takes its whole history along.
with balances as (
    select
        claim_id,
        sum(sum(paid + reserve_change - case when :net then recovered else 0 end))
            over (partition by claim_id order by booking_date) as incurred
    from counted_movements(:run_id, :extraction_id, cast(:rates as jsonb))
    where booking_date <= :valuation_date
    group by claim_id, booking_date
)

insert into large_claims (run_id, segment, claim_id)
select distinct :run_id, claims.segment || :large_suffix, claim_id
from balances
inner join counted_claims(:run_id, :extraction_id) as claims using (claim_id)
where
    balances.incurred > coalesce(
        cast(cast(:large_by_segment as jsonb) ->> claims.segment as numeric), :large_in_all
    )
