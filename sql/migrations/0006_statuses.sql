-- The status column of snapshots. `closed_change` is 1 where a claim closes, -1 where it reopens
-- and 0 where it is first seen, open. `copies` is -1 for a row that the source no longer shows.
create table reserving_store.ledger_statuses (
    extraction_id integer not null,
    claim_id text collate "C" not null,
    since date not null,
    closed_change smallint not null,
    copies smallint not null
);

create function reserving_store.statuses_at(extraction integer)
returns setof reserving_store.ledger_statuses
language sql stable parallel safe
as $$
    select max(extraction_id), claim_id, since, closed_change, 1::smallint
    from reserving_store.ledger_statuses
    where extraction_id <= extraction
    group by claim_id, since, closed_change
    having sum(copies) > 0
$$;

-- How the numbers of claims moved in each booking period. A reopening lowers `closed`. Periods
-- after the run's own hold the claims that will lapse unless they are reserved or paid by then.
create table reserving_store.status_changes (
    run_id integer not null,
    segment text not null,
    origin integer not null,
    booked integer not null,
    reported bigint not null,
    closed bigint not null,
    nil bigint not null,
    primary key (run_id, segment, origin, booked)
);

-- Every origin of a fitted segment, with the premium and exposure that its methods were given.
create table reserving_store.volumes (
    run_id integer not null,
    segment text not null,
    origin integer not null,
    premium double precision,
    exposure double precision,
    primary key (run_id, segment, origin)
);

-- The part of the selected fit's IBNR that is for claims not yet reported.
create table reserving_store.pure_ibnr (
    run_id integer not null,
    segment text not null,
    origin integer not null,
    amount numeric not null,
    primary key (run_id, segment, origin)
);

create table reserving_store.correlations (
    run_id integer primary key,
    estimated double precision not null,
    lower double precision not null,
    upper double precision not null,
    segments integer not null,
    cells integer not null
);

create table reserving_store.segment_correlations (
    run_id integer not null,
    segment text not null,
    other_segment text not null,
    estimated double precision not null,
    cells integer not null,
    primary key (run_id, segment, other_segment)
);
