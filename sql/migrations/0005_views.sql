-- A carried segment brings along the makers of the run that fitted it.
create view reserving_store.run_makers as
with own as (
    select run_id, started_by as maker from reserving_store.runs
    union
    select run_id, maker from reserving_store.makers
)

select run_id, maker, run_id as made_run_id
from own
union
select segments.run_id, own.maker, own.run_id as made_run_id
from reserving_store.segments
inner join own on segments.carried_from = own.run_id;

create or replace view reserving.runs as
select
    runs.run_id,
    runs.valuation_date,
    runs.status,
    runs.started_by,
    runs.started_at,
    runs.finished_at,
    runs.reason,
    approvals.approval,
    approvals.decided_by,
    approvals.decided_at,
    approvals.decision_reason,
    runs.message,
    runs.grain,
    runs.is_demo,
    extractions.source,
    runs.extraction_id,
    runs.history_run_id,
    runs.opening_run_id,
    runs.reused_run_id,
    runs.base_run_id,
    runs.airflow_run,
    runs.code_version,
    runs.settings,
    runs.previous_run_id,
    runs.precedent_run_id,
    decisions.accepted_doubts,
    decisions.doubts as decision_doubts,
    array(
        select distinct run_makers.maker
        from reserving_store.run_makers
        where run_makers.run_id = runs.run_id
        order by run_makers.maker
    ) as makers,
    decisions.confirmed as decision_confirmed
from reserving_store.runs
left join reserving_store.extractions using (extraction_id)
left join reserving_store.approvals using (run_id)
left join reserving_store.decisions using (run_id);
