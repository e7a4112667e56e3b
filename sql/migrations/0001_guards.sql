-- Results can be written only while their run is running. The lock keeps it from ending meanwhile.
create function reserving_store.require_running() returns trigger
language plpgsql
as $$
declare
    run record;
begin
    for run in
        select run_id, status from reserving_store.runs
        where run_id in (select run_id from touched)
        for share
    loop
        if run.status != 'running' then
            raise exception 'run % is %: its % cannot change', run.run_id, run.status, tg_table_name
                using errcode = 'restrict_violation';
        end if;
    end loop;
    return null;
end
$$;

do $$
declare
    name text;
    change record;
begin
    foreach name in array array[
        'findings', 'quality_results', 'set_aside_claims', 'set_aside_movements', 'cube',
        'triangles', 'reconciliation', 'segments', 'fits', 'factors', 'reserves', 'run_off',
        'warnings', 'reported_claims', 'claim_counts', 'diagnostics', 'large_claims', 'outlooks',
        'past_ultimates', 'portfolio', 'bridge', 'actual_vs_expected', 'drivers', 'watched_claims'
    ] loop
        for change in
            select * from (
                values ('insert', 'new'), ('update', 'new'), ('update', 'old'), ('delete', 'old')
            ) as changes (event, side)
        loop
            execute format(
                'create trigger %I after %s on reserving_store.%I referencing %s table as touched '
                'execute function reserving_store.require_running()',
                format('guard_%s_%s', change.event, change.side), change.event, name, change.side
            );
        end loop;
        execute format(
            'create trigger guard_truncate before truncate on reserving_store.%I '
            'execute function reserving_store.refuse_change()', name
        );
    end loop;
end
$$;

-- A failed run may be taken up again. One that came to a verdict may not.
create function reserving_store.keep_verdict() returns trigger
language plpgsql
as $$
begin
    raise exception 'run % is % and cannot change', old.run_id, old.status
        using errcode = 'restrict_violation';
end
$$;

create trigger keep_verdict before update on reserving_store.runs
for each row when (old.status in ('published', 'blocked', 'incomplete'))
execute function reserving_store.keep_verdict();

create trigger append_only before delete or truncate on reserving_store.runs
execute function reserving_store.refuse_change();
