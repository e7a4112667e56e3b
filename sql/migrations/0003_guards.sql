-- The new results get the same triggers as the others.
do $$
declare
    name text;
    guard text;
begin
    foreach name in array array[
        'ranges', 'doubts', 'judgements', 'make_up', 'rule_openings', 'headline_run_off'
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
