-- What a process waits for, and who is in its way: one that has the lock, or is ahead in the queue.
-- Reads: pg_catalog.pg_locks, pg_catalog.pg_stat_activity
-- Leaves: nothing
select
    coalesce(
        (pg_catalog.pg_identify_object('pg_class'::regclass, wanted.relation, 0)).identity,
        'a lock (' || wanted.locktype || ')'
    ) as locked,
    holder as pid,
    activity.usename as account,
    activity.application_name as application,
    wanted.pid = any(pg_blocking_pids(holder)) as waits_for_us
from pg_catalog.pg_locks as wanted
cross join unnest(pg_blocking_pids(wanted.pid)) as holder
left join pg_catalog.pg_stat_activity as activity on holder = activity.pid
where wanted.pid = :pid and not wanted.granted
order by holder
