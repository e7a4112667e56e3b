-- Of a large segment, some claims show the rhythm as well as all.
-- Reads: claims_at, cube, set_aside_claims
-- Leaves: nothing
with sizes as (
    select
        regexp_replace(segment, :large_suffix || '$', '') as segment,
        cast(ceil(sum(movements) / :most_movements) as integer) as weight
    from cube
    where run_id = :run_id
    group by 1
)

select claims.claim_id, segment, claims.report_date, coalesce(sizes.weight, 1) as weight
from claims_at(:extraction_id) as claims
left join sizes using (segment)
where
    mod(hashtext(claims.claim_id), coalesce(sizes.weight, 1)) = 0
    and not exists (
        select 1 from set_aside_claims as aside
        where aside.run_id = :run_id and aside.row_id = claims.row_id
    )
