-- The tables and views that this transaction has locked, and whether one was truncated, rewritten,
-- renamed or redefined after its snapshot. The catalog is read through that snapshot too, so such a
-- table's rows there are missing, or were replaced by a transaction that has committed since.
-- Reads: pg_catalog.pg_attribute, pg_catalog.pg_class, pg_catalog.pg_inherits
-- Reads: pg_catalog.pg_locks, pg_catalog.pg_namespace, pg_catalog.pg_rewrite
-- Leaves: nothing
with locked as (
    select distinct locks.relation, objects.identity as name
    from pg_catalog.pg_locks as locks
    cross join pg_catalog.pg_identify_object('pg_class'::regclass, locks.relation, 0) as objects
    where
        locks.pid = pg_backend_pid()
        -- Below this are the server's own.
        and locks.relation >= 16384
        and locks.relation != all(:known::oid[])
        and objects.type in ('table', 'view', 'materialized view', 'foreign table')
),

definitions as (
    select oid as relation, xmax from pg_catalog.pg_class
    union all
    select attrelid, xmax from pg_catalog.pg_attribute
    union all
    select ev_class, xmax from pg_catalog.pg_rewrite
    union all
    select inhparent, xmax from pg_catalog.pg_inherits
    union all
    select tables.oid, schemas.xmax
    from pg_catalog.pg_class as tables
    inner join pg_catalog.pg_namespace as schemas on tables.relnamespace = schemas.oid
),

-- A row holds only the low 32 bits of a transaction's number.
replacements as (
    select relation, oldest, (xmax::text::bigint - oldest) & 4294967295 as later_by
    from definitions
    cross join txid_snapshot_xmin(txid_current_snapshot()) as oldest
    where xmax::text != '0' and relation = any(array(select relation from locked))
)

select
    relation,
    name,
    relation not in (select oid from pg_catalog.pg_class)
    or relation in (
        select relation from replacements
        where case when later_by < 2147483648 then txid_status(oldest + later_by) = 'committed' end
    ) as has_changed
from locked
order by name
