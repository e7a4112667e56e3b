-- Reads: nothing
-- Leaves: decisions
insert into decisions (run_id, decision, decided_by, reason, accepted_doubts, doubts, confirmed)
values (
    :run_id, :decision, :decided_by, :reason, :accepted_doubts, cast(:doubts as jsonb),
    cast(:confirmed as text[])
)
