-- The run's id is swapped in the row as a whole, so that one statement serves every table.
-- Reads: <results>
-- Leaves: <results>
insert into :results
select carried.*  -- noqa: AM04
from :results as original
cross join
    lateral jsonb_populate_record(original, jsonb_build_object('run_id', :run_id)) as carried
where original.run_id = :base_run_id and original.segment = any(:carried)
