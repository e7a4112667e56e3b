-- What people did to a DAG run, as Airflow's API server saw it. Airflow numbers the clearings.
create table reserving_store.airflow_changes (
    change_id integer generated always as identity primary key,
    airflow_run text not null,
    action text not null check (action in ('cleared', 'changed', 'deleted')),
    clear_number integer,
    changed_by text not null,
    changed_at timestamptz not null default clock_timestamp()
);
create index on reserving_store.airflow_changes (airflow_run);

-- Who had a hand in a run, besides its `started_by`.
create table reserving_store.makers (
    run_id integer not null references reserving_store.runs,
    maker text not null,
    primary key (run_id, maker)
);

create trigger append_only before update or delete or truncate on reserving_store.airflow_changes
execute function reserving_store.refuse_change();

create trigger append_only before update or delete or truncate on reserving_store.makers
execute function reserving_store.refuse_change();

-- A DAG run's second run came from clearing `start`, and earlier releases did not ask by whom.
insert into reserving_store.makers (run_id, maker)
select runs.run_id, '(unknown)'
from reserving_store.runs
where exists (
    select 1
    from reserving_store.runs as earlier
    where earlier.airflow_run = runs.airflow_run and earlier.run_id < runs.run_id
);

alter table reserving_store.decisions add column confirmed text[];
