-- Reads: pg_catalog.pg_database, pg_catalog.pg_locks
-- Leaves: nothing
select count(*) > 0 as is_held
from pg_catalog.pg_locks as locks
inner join pg_catalog.pg_database as databases on locks.database = databases.oid
where
    databases.datname = current_database()
    and locks.locktype = 'advisory'
    and locks.objsubid = 1
    and (locks.classid::bigint << 32) + locks.objid::bigint = :key
