-- Checks flag rows in turn. A row that one check takes out is not shown to the next,
-- so one fault gives one finding.
-- Reads: removed_claims, scope_claims
-- Leaves: actions, all_claims, claims_taken_out, flagged_claims, flagged_movements
-- Leaves: movements_taken_out, present_claims, sound_claims
create temporary table actions on commit drop as
select key as check_name, value as action
from jsonb_each_text(cast(:actions as jsonb));

create temporary table flagged_claims (
    row_id bigint, check_name text, detail text
) on commit drop;

-- A movement without a detail goes out with its claim, under the claim's finding.
create temporary table flagged_movements (
    row_id bigint, check_name text, detail text
) on commit drop;

create temporary view present_claims as
select row_id, claim_id, segment, accident_date, report_date, closed_date, underwriting_date
from scope_claims as claims
where extraction_id <= :extraction_id and not exists (
    select 1 from removed_claims as removed
    where removed.row_id = claims.row_id and removed.extraction_id <= :extraction_id
);

-- The screen later narrows this to the suspects.
create temporary view all_claims as
select row_id, claim_id, segment, accident_date, report_date, closed_date, underwriting_date
from present_claims;

create temporary view claims_taken_out as
select flagged_claims.row_id, actions.action
from flagged_claims
inner join actions using (check_name)
where actions.action != 'warn';

create temporary view movements_taken_out as
select flagged_movements.row_id, actions.action
from flagged_movements
inner join actions using (check_name)
where actions.action != 'warn';

create temporary view sound_claims as
select row_id, claim_id, segment, accident_date, report_date, closed_date, underwriting_date
from all_claims as claims
where not exists (
    select 1 from claims_taken_out as taken
    where taken.row_id = claims.row_id
);
