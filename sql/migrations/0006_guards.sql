create trigger append_only before update or delete or truncate on reserving_store.ledger_statuses
execute function reserving_store.refuse_change();

-- The new results get the same triggers as the others.
do $$
declare
    name text;
    guard text;
begin
    foreach name in array array[
        'status_changes', 'volumes', 'pure_ibnr', 'correlations', 'segment_correlations'
    ] loop
        for guard in
            select pg_get_triggerdef(oid) from pg_trigger
            where tgrelid = 'reserving_store.factors'::regclass and tgname like 'guard%'
        loop
            execute regexp_replace(guard, ' ON \S*factors ', format(' ON reserving_store.%I ', name));
        end loop;
    end loop;
end
$$;
