-- One pass finds the few rows that the duplicate and conflict checks need to compare.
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
where claim_id in (
    select claims.claim_id from all_claims as claims
    group by claims.claim_id
    having count(*) > 1
);

create temporary table movements_sharing_id on commit drop as
select
    row_id,
    movement_id,
    booking_date,
    row_number() over (
        partition by movement_id, claim_id, booking_date, paid, reserve_change, recovered
        order by row_id
    ) as copy_number
from all_movements
where movement_id in (
    select movements.movement_id
    from all_movements as movements
    group by movements.movement_id
    having count(*) > 1
);

analyze claims_sharing_id, movements_sharing_id;
