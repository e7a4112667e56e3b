-- One pass finds the few rows that the duplicate and conflict checks need to compare.
-- Reads: all_claims
-- Leaves: claims_sharing_id
create temporary table claims_sharing_id on commit drop as
select
    row_id,
    claim_id,
    segment,
    accident_date,
    report_date,
    closed_date,
    underwriting_date,
    row_number() over (
        partition by claim_id, segment, accident_date, report_date, closed_date, underwriting_date
        order by row_id
    ) as copy_number
from all_claims
where claim_id is not null and hashtextextended(claim_id, 0) in (
    select hashtextextended(claims.claim_id, 0) as id_hash from all_claims as claims
    group by id_hash
    having count(*) > 1
);

analyze claims_sharing_id;
