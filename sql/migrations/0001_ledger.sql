-- What `reserving load` and `reserving demo` store, side by side so neither replaces the other.
create table reserving_store.loaded_claims (
    is_demo boolean not null,
    claim_id text,
    segment text,
    accident_date date,
    report_date date,
    closed_date date,
    underwriting_date date,
    currency text
);

create table reserving_store.loaded_movements (
    is_demo boolean not null,
    movement_id text,
    claim_id text,
    booking_date date,
    paid numeric,
    reserve_change numeric,
    recovered numeric,
    currency text
);

create table reserving_store.loaded_series (
    is_demo boolean not null,
    measure text not null,
    segment text,
    period text,
    value numeric
);

create table reserving_store.extractions (
    extraction_id integer generated always as identity primary key,
    extracted_at timestamptz not null default clock_timestamp(),
    source text not null,
    facts jsonb not null
);

-- What only the source's own rows show: a claim `absent` from snapshots, or `changed` between them.
create table reserving_store.source_findings (
    extraction_id integer not null,
    kind text not null,
    claim_id text not null,
    since date not null,
    until date,
    detail text
);

-- Measured at the source. A bucket is a day: see `Relation`.
create table reserving_store.fingerprints (
    extraction_id integer not null references reserving_store.extractions,
    relation text not null,
    bucket integer not null,
    currency text not null,
    row_count bigint not null,
    digest numeric not null,
    paid numeric not null,
    reserve_change numeric not null,
    recovered numeric not null,
    primary key (extraction_id, relation, bucket, currency)
);

-- Premium, exposure and price index: few rows, so each extraction keeps them all.
-- `months` is the length of the period, and 0 for a single day.
create table reserving_store.series (
    extraction_id integer not null references reserving_store.extractions,
    measure text not null,
    segment text,
    first_month integer not null,
    months integer not null,
    value numeric not null
);
create index on reserving_store.series (extraction_id, segment);

-- One row for each source row, copies included. An altered row is a removal and a new row.
create table reserving_store.ledger_claims (
    row_id bigint generated always as identity (cache 10000),
    extraction_id integer not null,
    month integer not null,
    accident_month integer generated always as (reserving_store.month_of(accident_date)) stored,
    claim_id text collate "C",
    segment text,
    accident_date date,
    report_date date,
    closed_date date,
    underwriting_date date
);

create table reserving_store.ledger_movements (
    row_id bigint generated always as identity (cache 10000),
    extraction_id integer not null,
    month integer not null,
    movement_id text collate "C",
    claim_id text collate "C",
    booking_date date,
    paid numeric,
    reserve_change numeric,
    recovered numeric,
    currency text
);

create table reserving_store.removed_claims (
    row_id bigint primary key,
    extraction_id integer not null,
    claim_id text
);

create table reserving_store.removed_movements (
    row_id bigint primary key,
    extraction_id integer not null,
    claim_id text
);

create function reserving_store.claims_at(extraction integer)
returns setof reserving_store.ledger_claims
language sql stable parallel safe
as $$
    select ledger.* from reserving_store.ledger_claims as ledger
    where ledger.extraction_id <= extraction and not exists (
        select from reserving_store.removed_claims as removed
        where removed.row_id = ledger.row_id and removed.extraction_id <= extraction
    )
$$;

create function reserving_store.movements_at(extraction integer)
returns setof reserving_store.ledger_movements
language sql stable parallel safe
as $$
    select ledger.* from reserving_store.ledger_movements as ledger
    where ledger.extraction_id <= extraction and not exists (
        select from reserving_store.removed_movements as removed
        where removed.row_id = ledger.row_id and removed.extraction_id <= extraction
    )
$$;

-- The ledger keeps each currency's own amounts, so that a new rate changes no row of it.
create function reserving_store.converted(amount numeric, currency text, rates jsonb)
returns numeric
language sql immutable parallel safe
as $$
    select case
        when rates = '{}' then amount
        else amount * coalesce((rates ->> coalesce(currency, ''))::numeric, 1)
    end
$$;

create function reserving_store.refuse_change() returns trigger
language plpgsql
as $$
begin
    raise exception '% is append-only: % is refused', tg_table_name, lower(tg_op)
        using errcode = 'restrict_violation';
end
$$;

do $$
declare
    name text;
begin
    foreach name in array array[
        'extractions', 'fingerprints', 'series', 'ledger_claims', 'ledger_movements',
        'removed_claims', 'removed_movements', 'source_findings'
    ] loop
        execute format(
            'create trigger append_only before update or delete or truncate '
            'on reserving_store.%I execute function reserving_store.refuse_change()', name
        );
    end loop;
end
$$;
