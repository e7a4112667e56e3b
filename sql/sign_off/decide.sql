insert into decisions (run_id, decision, decided_by, reason, accepted_doubts, doubts)
select
    :run_id,
    :decision,
    :decided_by,
    :reason,
    :accepted_doubts,
    coalesce(jsonb_agg(to_jsonb(doubts) - 'run_id' order by doubts.amount desc), '[]')
from doubts
where doubts.run_id = :run_id
