-- What the selected reserve expects in each period after the valuation date. `paid` adds up to it.
-- `method` is, for a blend, the one that it starts from.
create table reserving_store.outlooks (
    run_id integer not null,
    segment text not null,
    origin integer not null,
    method text not null,
    paid numeric[] not null,
    incurred numeric[] not null,
    primary key (run_id, segment, origin)
);

-- Each method refitted on what was booked by a past year-end, which is in `period`.
create table reserving_store.past_ultimates (
    run_id integer not null,
    segment text not null,
    method text not null,
    basis text not null,
    as_at date not null,
    period integer not null,
    first_origin integer not null,
    ultimates numeric[] not null,
    primary key (run_id, segment, method, basis, as_at)
);

create table reserving_store.portfolio (
    run_id integer primary key,
    correlation double precision not null,
    std_error double precision,
    one_year_std_error double precision,
    quantiles jsonb not null,
    discount_factors double precision[]
);

create table reserving_store.bridge (
    run_id integer not null,
    segment text not null,
    origin integer not null,
    opening numeric not null,
    expected_payments numeric not null,
    actual_vs_expected numeric not null,
    new_origin numeric not null,
    re_estimation numeric not null,
    changed_settings numeric not null,
    corrected_history numeric not null,
    closing numeric not null,
    primary key (run_id, segment, origin),
    constraint adds_up check (
        closing = opening + expected_payments + actual_vs_expected + new_origin + re_estimation
        + changed_settings + corrected_history
    )
);

create table reserving_store.actual_vs_expected (
    run_id integer not null,
    segment text not null,
    origin integer not null,
    basis text not null,
    expected numeric not null,
    actual numeric not null,
    std_error double precision,
    is_unusual boolean not null,
    primary key (run_id, segment, origin, basis)
);

create table reserving_store.drivers (
    run_id integer not null,
    segment text not null,
    origin integer not null,
    step text not null,
    claim_id text not null,
    paid numeric not null,
    incurred numeric not null,
    note text not null,
    primary key (run_id, segment, origin, step, claim_id)
);
