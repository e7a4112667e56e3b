-- Reads: nothing
-- Leaves: reviews
insert into reviews (run_id, segment, reviewer)
values (:run_id, :segment, :reviewer)
on conflict do nothing
