create view reserving.backtests as
select
    run_id,
    runs.valuation_date,
    backtests.backtest_id,
    backtests.started_by,
    backtests.made_at,
    backtests.code_version,
    backtests.plan,
    backtests.notes
from reserving_store.backtests
inner join reserving_store.runs using (run_id);

create view reserving.backtest_trials as
select
    backtests.run_id,
    backtests.valuation_date,
    backtest_id,
    trials.segment,
    trials.cut,
    trials.method,
    trials.basis,
    trials.paid,
    trials.latest,
    trials.expected,
    trials.actual,
    trials.low,
    trials.high,
    trials.percentile,
    trials.crps,
    trials.is_complete,
    trials.refusal
from reserving_store.backtest_trials as trials
inner join reserving.backtests using (backtest_id);

create view reserving.backtest_scores as
select
    backtests.run_id,
    backtests.valuation_date,
    backtest_id,
    scores.segment,
    scores.method,
    scores.basis,
    scores.trials,
    scores.refused,
    scores.median_error,
    scores.bias,
    scores.reserve_error,
    scores.ranges,
    scores.inside_90,
    scores.inside_50,
    scores.ks_distance,
    scores.ks_limit,
    scores.relative_crps
from reserving_store.backtest_scores as scores
inner join reserving.backtests using (backtest_id);
