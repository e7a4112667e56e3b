-- Reads: nothing
-- Leaves: backtests
insert into backtests (run_id, started_by, code_version, plan, notes)
values (:run_id, :started_by, :code_version, cast(:plan as jsonb), :notes)
returning backtest_id
