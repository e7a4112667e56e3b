insert into decisions (run_id, decision, decided_by, reason)
values (:run_id, :decision, :decided_by, :reason)
