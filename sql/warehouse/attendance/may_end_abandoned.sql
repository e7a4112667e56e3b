-- A reporting role and a standby server only read.
-- Reads: pg_catalog.pg_class, pg_catalog.pg_namespace
-- Leaves: nothing
select
    current_setting('transaction_read_only') = 'off'
    and exists (
        select 1 from pg_catalog.pg_class as tables
        inner join pg_catalog.pg_namespace as schemas on tables.relnamespace = schemas.oid
        where
            schemas.nspname = 'reserving_store'
            and tables.relname = 'runs'
            and has_table_privilege(tables.oid, 'update')
    )
