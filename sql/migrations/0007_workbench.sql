-- The run whose review in the workbench this one was saved from.
alter table reserving_store.runs
add column saved_from_run_id integer references reserving_store.runs;

-- One person's unsaved work on a segment. Of its edits the first `applied` count, and the rest
-- are undone. `reserve` is what they made of it, and `saved_as` the run that is to hold them.
create table reserving_store.unsaved_work (
    run_id integer not null references reserving_store.runs,
    segment text not null,
    reviewer text not null,
    edits jsonb not null,
    applied integer not null,
    version integer not null,
    reserve numeric,
    saved_as integer references reserving_store.runs,
    changed_at timestamptz not null default clock_timestamp(),
    primary key (run_id, segment, reviewer)
);

create table reserving_store.reviews (
    run_id integer not null references reserving_store.runs,
    segment text not null,
    reviewer text not null,
    reviewed_at timestamptz not null default clock_timestamp(),
    primary key (run_id, segment, reviewer)
);

create view reserving.reviews as
select run_id, runs.valuation_date, reviews.segment, reviews.reviewer, reviews.reviewed_at
from reserving_store.reviews
inner join reserving_store.runs using (run_id);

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
    decisions.confirmed as decision_confirmed,
    runs.saved_from_run_id
from reserving_store.runs
left join reserving_store.extractions using (extraction_id)
left join reserving_store.approvals using (run_id)
left join reserving_store.decisions using (run_id);
