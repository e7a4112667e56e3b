insert into decisions (run_id, decision, decided_by, reason, accepted_doubts, doubts)
values (:run_id, :decision, :decided_by, :reason, :accepted_doubts, cast(:doubts as jsonb))
