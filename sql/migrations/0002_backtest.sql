-- A backtest reads a published run and changes nothing of it. A run may have several.
create table reserving_store.backtests (
    backtest_id integer generated always as identity primary key,
    run_id integer not null references reserving_store.runs,
    started_by text not null,
    made_at timestamptz not null default clock_timestamp(),
    code_version text not null,
    plan jsonb not null,
    notes text[] not null
);

create table reserving_store.backtest_trials (
    backtest_id integer not null references reserving_store.backtests,
    segment text not null,
    cut text not null,
    method text not null,
    basis text not null,
    paid double precision,
    latest double precision,
    expected double precision,
    actual double precision,
    low double precision,
    high double precision,
    percentile double precision,
    crps double precision,
    is_complete boolean,
    refusal text,
    primary key (backtest_id, segment, method, basis, cut)
);

-- The rows without a segment are over all of them.
create table reserving_store.backtest_scores (
    backtest_id integer not null references reserving_store.backtests,
    segment text,
    method text not null,
    basis text not null,
    trials integer not null,
    refused integer not null,
    median_error double precision,
    bias double precision,
    reserve_error double precision,
    ranges integer not null,
    inside_90 double precision,
    inside_50 double precision,
    ks_distance double precision,
    ks_limit double precision,
    relative_crps double precision
);
create index on reserving_store.backtest_scores (backtest_id);

create trigger append_only before update or delete or truncate on reserving_store.backtests
execute function reserving_store.refuse_change();
create trigger append_only before update or delete or truncate on reserving_store.backtest_trials
execute function reserving_store.refuse_change();
create trigger append_only before update or delete or truncate on reserving_store.backtest_scores
execute function reserving_store.refuse_change();
