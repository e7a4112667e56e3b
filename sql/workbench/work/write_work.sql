-- Reads: nothing
-- Leaves: unsaved_work
insert into unsaved_work (run_id, segment, reviewer, edits, applied, version, reserve)
values (:run_id, :segment, :reviewer, cast(:edits as jsonb), :applied, :version, :reserve)
on conflict (run_id, segment, reviewer) do update
    set
        edits = excluded.edits,
        applied = excluded.applied,
        version = excluded.version,
        reserve = excluded.reserve,
        saved_as = null,
        changed_at = clock_timestamp()
