-- The claims that moved each origin most.
-- Reads: <claims>
-- Leaves: nothing
with ranked as (
    select
        claims.*,
        row_number() over (
            partition by claims.segment, claims.origin
            order by claims.moved desc, claims.claim_id asc
        ) as place
    from :claims as claims
    where claims.moved != 0
)

select * from ranked  -- noqa: AM04
where place <= :most
