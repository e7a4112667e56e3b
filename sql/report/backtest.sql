-- The run's latest backtest; failing that, that of the nearest run before it.
-- Reads: backtests, runs
-- Leaves: nothing
select
    backtests.backtest_id,
    run_id,
    runs.valuation_date,
    backtests.made_at,
    backtests.notes
from backtests
inner join runs using (run_id)
where
    run_id <= :run_id
    and runs.is_demo = :is_demo
    and runs.valuation_date <= :valuation_date
order by runs.valuation_date desc, run_id desc, backtests.backtest_id desc
limit 1
