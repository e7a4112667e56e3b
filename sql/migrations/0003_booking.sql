-- `revision` is the schema's when the run was made. It says which results the run can have.
-- `precedent_run_id` is the approved run whose judgements this one carries or is checked against,
-- and `left_out` has, by segment, what it lacks of those.
alter table reserving_store.runs
add column revision integer not null default 2,
add column precedent_run_id integer references reserving_store.runs,
add column left_out jsonb not null default '{}';

alter table reserving_store.segments add column floors_ibnr boolean not null default true;

-- The origin's share of the floor, and when that falls due.
alter table reserving_store.outlooks
add column floor numeric not null default 0,
add column floor_paid numeric[] not null default '{}';

alter table reserving_store.bridge
add column opening_floor numeric not null default 0,
add column closing_floor numeric not null default 0;

-- `adjustments` is a part of `expected`, and `floor` comes on top of it.
alter table reserving_store.actual_vs_expected
add column adjustments numeric,
add column floor numeric;

alter table reserving_store.warnings add column rank integer, add column also text;

alter table reserving_store.decisions add column doubts jsonb, add column accepted_doubts boolean;

-- What will still be paid, before the adjustments: `amounts` at evenly spaced normal scores, and
-- `quantiles` by probability. The row without a segment is the portfolio's.
create table reserving_store.ranges (
    run_id integer not null,
    segment text,
    amounts double precision[] not null,
    quantiles jsonb not null,
    adjustments double precision not null,
    percentile double precision not null
);
create index on reserving_store.ranges (run_id, segment);

create table reserving_store.doubts (
    run_id integer not null,
    segment text,
    kind text not null,
    amount numeric not null,
    message text not null
);
create index on reserving_store.doubts (run_id, segment);

-- `brought_in_run` is empty where it is the run that fitted the segment.
create table reserving_store.judgements (
    run_id integer not null,
    segment text not null,
    kind text not null,
    name text not null,
    value text not null,
    reason text not null,
    brought_in_run integer,
    effect numeric,
    booked_effect numeric,
    expires date,
    confirmed date
);
create index on reserving_store.judgements (run_id, segment);

create table reserving_store.make_up (
    run_id integer not null,
    segment text not null,
    origin integer not null,
    paid_says double precision,
    paid_weight double precision,
    incurred_says double precision,
    incurred_weight double precision,
    premium_says double precision,
    premium_weight double precision,
    pooling double precision,
    skew double precision,
    tail double precision,
    ultimate double precision not null,
    primary key (run_id, segment, origin)
);

-- What the run's settings would have booked a year earlier, by their own rule.
create table reserving_store.rule_openings (
    run_id integer not null,
    segment text not null,
    origin integer not null,
    method text not null,
    basis text not null,
    ultimate numeric not null,
    floor numeric not null,
    primary key (run_id, segment, origin)
);

create table reserving_store.headline_run_off (
    run_id integer not null,
    segment text not null,
    origin integer not null,
    component text not null,
    opened_with text not null check (opened_with in ('booked', 'rule', 'refit')),
    method text not null,
    basis text not null,
    opening numeric,
    paid numeric not null,
    closing_rbns numeric not null,
    closing_ibnr numeric not null,
    primary key (run_id, segment, origin, component)
);
