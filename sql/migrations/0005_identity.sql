-- Run numbers start at 1 in every warehouse, so a number alone does not say whose run it is.
create table reserving_store.warehouse_identity (
    -- PostgreSQL 12 has no gen_random_uuid().
    identity uuid not null default md5(random()::text || clock_timestamp()::text)::uuid
);
create unique index only_one_identity on reserving_store.warehouse_identity ((true));

insert into reserving_store.warehouse_identity default values;
