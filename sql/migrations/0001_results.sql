-- Steps write here as they go. The views show a run's figures once its status is published.
create table reserving_store.runs (
    run_id integer generated always as identity primary key,
    valuation_date date not null,
    grain text not null,
    -- Months by which the periods begin late, and the newest origin's age in months.
    period_offset integer not null,
    first_age integer not null,
    status text not null default 'running' check (
        status in ('running', 'published', 'blocked', 'incomplete', 'failed')
    ),
    started_by text not null,
    started_at timestamptz not null default clock_timestamp(),
    finished_at timestamptz,
    reason text not null,
    message text,
    is_demo boolean not null,
    settings jsonb not null,
    code_version text not null,
    extraction_id integer references reserving_store.extractions,
    history_run_id integer references reserving_store.runs,
    opening_run_id integer references reserving_store.runs,
    previous_run_id integer references reserving_store.runs,
    reused_run_id integer references reserving_store.runs,
    base_run_id integer references reserving_store.runs,
    refitted_segments text[],
    airflow_run text,
    -- The advisory lock that the process at work on it holds. Airflow ends its own runs.
    attendant bigint
);

create table reserving_store.findings (
    run_id integer not null,
    check_name text not null,
    action text not null,
    segment text,
    claim_id text,
    movement_id text,
    amount numeric not null,
    detail text not null
);
create index on reserving_store.findings (run_id);

create table reserving_store.quality_results (
    run_id integer primary key,
    passed boolean not null,
    suite_result jsonb not null
);

create table reserving_store.set_aside_claims (
    run_id integer not null,
    row_id bigint not null,
    primary key (run_id, row_id)
);

-- The amounts are as the run would have counted them.
create table reserving_store.set_aside_movements (
    run_id integer not null,
    row_id bigint not null,
    booking_date date,
    paid numeric not null,
    reserve_change numeric not null,
    primary key (run_id, row_id)
);

-- The claims that the checks looked at closely. The next run does so again, changed or not.
create table reserving_store.watched_claims (
    run_id integer not null,
    claim_id text not null,
    first_month integer,
    primary key (run_id, claim_id)
);

create table reserving_store.large_claims (
    run_id integer not null,
    segment text not null,
    claim_id text not null,
    primary key (run_id, claim_id, segment)
);

-- `reported` is the period in which the claim was reported or, if earlier, first booked.
-- `paid` is net of `recovered` unless the run's settings say gross.
create table reserving_store.cube (
    run_id integer not null,
    segment text not null,
    origin integer not null,
    reported integer not null,
    booked integer not null,
    movements bigint not null,
    paid numeric not null,
    reserve_change numeric not null,
    recovered numeric not null,
    primary key (run_id, segment, origin, reported, booked)
);

-- Null is unknown: a cell before the history, or incurred where there are no case reserves.
create table reserving_store.triangles (
    run_id integer not null,
    segment text not null,
    origin integer not null,
    development integer not null,
    paid numeric,
    incurred numeric,
    primary key (run_id, segment, origin, development)
);

create table reserving_store.reported_claims (
    run_id integer not null,
    segment text not null,
    origin integer not null,
    reported integer not null,
    claims bigint not null,
    primary key (run_id, segment, origin, reported)
);

create table reserving_store.reconciliation (
    run_id integer not null,
    measure text not null,
    source numeric not null,
    in_triangles numeric not null,
    set_aside numeric not null,
    booked_later numeric not null,
    not_taken_up numeric not null default 0,
    primary key (run_id, measure)
);

create table reserving_store.segments (
    run_id integer not null,
    segment text not null,
    status text not null check (status in ('waiting', 'fitted', 'refused')),
    selected_method text,
    selected_basis text,
    reason text,
    carried_from integer,
    primary key (run_id, segment)
);

create table reserving_store.fits (
    run_id integer not null,
    segment text not null,
    method text not null,
    basis text not null,
    std_error double precision,
    process_error double precision,
    parameter_error double precision,
    one_year_std_error double precision,
    -- Of ultimate less paid, by probability.
    quantiles jsonb not null,
    parameters jsonb not null,
    -- For each kind, a list of rows that starts at `first_origin`.
    residuals jsonb not null,
    first_origin integer not null,
    primary key (run_id, segment, method, basis)
);

create table reserving_store.factors (
    run_id integer not null,
    segment text not null,
    method text not null,
    basis text not null,
    development integer not null,
    factor double precision,
    sigma double precision,
    std_error double precision,
    is_tail boolean not null,
    primary key (run_id, segment, method, basis, development)
);

-- `opening_ultimate` is the same method's, refitted on what was booked a year earlier.
create table reserving_store.reserves (
    run_id integer not null,
    segment text not null,
    method text not null,
    basis text not null,
    origin integer not null,
    paid numeric not null,
    rbns numeric not null,
    ultimate numeric not null,
    std_error double precision,
    process_error double precision,
    parameter_error double precision,
    one_year_std_error double precision,
    opening_ultimate numeric,
    primary key (run_id, segment, method, basis, origin)
);

create table reserving_store.claim_counts (
    run_id integer not null,
    segment text not null,
    method text not null,
    origin integer not null,
    reported double precision not null,
    ultimate double precision not null,
    std_error double precision,
    primary key (run_id, segment, method, origin)
);

create table reserving_store.diagnostics (
    run_id integer not null,
    segment text not null,
    method text not null,
    basis text not null,
    name text not null,
    development integer,
    statistic double precision not null,
    p_value double precision,
    lower double precision,
    upper double precision,
    passed boolean
);
create index on reserving_store.diagnostics (run_id, segment);

create table reserving_store.run_off (
    run_id integer not null,
    segment text not null,
    method text not null,
    basis text not null,
    origin integer not null,
    component text not null,
    opening numeric,
    paid numeric not null,
    closing_rbns numeric not null,
    closing_ibnr numeric not null,
    primary key (run_id, segment, method, basis, origin, component)
);

create table reserving_store.warnings (
    run_id integer not null,
    step text not null,
    segment text,
    method text,
    basis text,
    message text not null
);
create index on reserving_store.warnings (run_id, segment);

create view reserving_store.origin_reserves as
select
    reserves.run_id,
    reserves.segment,
    reserves.origin,
    reserves.method,
    reserves.basis,
    reserves.paid,
    reserves.rbns,
    reserves.ultimate,
    reserves.ultimate - reserves.paid - reserves.rbns as ibnr,
    reserves.ultimate - reserves.paid as reserve,
    reserves.std_error,
    reserves.process_error,
    reserves.parameter_error,
    reserves.one_year_std_error,
    segments.carried_from,
    coalesce(
        reserves.method = segments.selected_method and reserves.basis = segments.selected_basis,
        false
    ) as selected
from reserving_store.reserves
inner join reserving_store.segments using (run_id, segment);

create view reserving_store.segment_reserves as
select
    run_id,
    segment,
    method,
    basis,
    sum(origins.paid) as paid,
    sum(origins.rbns) as rbns,
    sum(origins.ultimate) as ultimate,
    sum(origins.ibnr) as ibnr,
    sum(origins.reserve) as reserve,
    fits.std_error,
    fits.process_error,
    fits.parameter_error,
    fits.one_year_std_error,
    origins.selected,
    origins.carried_from,
    greatest(sum(origins.ibnr), 0) as booked_ibnr
from reserving_store.fits
inner join reserving_store.origin_reserves as origins using (run_id, segment, method, basis)
group by run_id, segment, method, basis, origins.selected, origins.carried_from;
