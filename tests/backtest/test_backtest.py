"""Backtests of triangles: by hand, and without a leak from the future."""

import json
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx
from scipy.stats import kstest, lognorm

from pipeline.backtest.cuts import usual_cuts
from pipeline.backtest.outcomes import crps_of
from pipeline.backtest.plan import Plan
from pipeline.backtest.scores import ks_distance, scores_of
from pipeline.backtest.trials import Trial, backtest_triangles
from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.registry import METHODS
from tests.methods.books import statuses_like
from tests.support import PUBLISHED, assert_one_message, published, read_csv, reserving, triangle

AMOUNT_METHODS = tuple(name for name, method in METHODS.items() if not method.counts_claims)
TAYLOR_ASHE = PUBLISHED / "taylor_ashe_paid.csv"


def mack_at(cut, *rows, **more):
    plan = Plan(("mack",), cuts=(cut,), **more)
    (trial,) = backtest_triangles({"all": SegmentData(triangle(*rows))}, plan)
    return trial


def test_a_complete_outcome_by_hand():
    """Factors 1.5 and 1.1, with sigma² = 2 at both. The fourth origin and age come too late."""
    rows = ([100, 160, 176, 999], [100, 140, 150, 999], [200, 280, 330], [999, 999])

    trial = mack_at("2003", *rows, options={"sigma": 2**0.5})

    assert (trial.latest, trial.expected, trial.actual) == approx((516, 660, 656))
    assert trial.is_complete
    process = 2 * 140 + 2 * 200 * 1.1**2 + 2 * 300
    parameter = 2 / 200 * (200 * 1.1) ** 2 + 2 / 160 * (140 + 300) ** 2
    shape = np.log(1 + (process + parameter) / 144**2) ** 0.5
    reserve = lognorm(shape, scale=144 * np.exp(-(shape**2) / 2))
    assert trial.percentile == approx(reserve.cdf(140), abs=1e-4)
    assert [trial.low, trial.high] == approx(516 + reserve.ppf([0.05, 0.95]), abs=0.1)


def test_an_outcome_that_is_partly_in_has_the_error_of_that_part():
    rows = ([100, 160, 176], [100, 140, 150], [200, 280], [999])

    trial = mack_at("2003", *rows, options={"sigma": 2**0.5}, lognormal="total")

    assert (trial.expected, trial.actual, trial.is_complete) == (approx(630), 606, False)
    variance = 2 * 140 + 2 / 160 * 140**2 + 2 * 200 + 2 / 200 * 200**2
    shape = np.log(1 + variance / 630**2) ** 0.5
    expected = lognorm(shape, scale=630 * np.exp(-(shape**2) / 2)).cdf(606)
    assert trial.percentile == approx(expected, abs=1e-4)


def test_scores_by_hand():
    def trial(expected, percentile):
        figures = {"paid": 50, "expected": expected, "actual": 100, "crps": 4}
        return Trial("motor", "2001", "mack", "paid", percentile=percentile, **figures)

    refused = Trial("motor", "2002", "mack", "paid", refusal="No.")
    trials = [trial(110, 0.01), trial(102, 0.3), trial(96, 0.9), refused]

    overall, motor = scores_of(trials)

    assert replace(overall, segment="motor") == motor
    assert (motor.trials, motor.refused, motor.ranges) == (3, 1, 3)
    assert (motor.median_error, motor.bias, motor.reserve_error) == approx((0.04, 0.02, 0.08))
    assert (motor.inside_90, motor.inside_50) == approx((2 / 3, 1 / 3))
    assert (motor.ks_distance, motor.relative_crps) == approx((2 / 3 - 0.3, 0.04))


def test_the_distance_agrees_with_scipy_and_the_crps_with_its_formula_for_a_normal():
    percentiles = np.random.default_rng(0).beta(0.7, 1.2, 50)
    assert ks_distance(percentiles) == approx(kstest(percentiles, "uniform").statistic)

    normal, at = NormalDist(), 0.8
    outcomes = np.array([normal.inv_cdf((rank + 0.5) / 20_000) for rank in range(20_000)])
    formula = at * (2 * normal.cdf(at) - 1) + 2 * normal.pdf(at) - np.pi**-0.5
    assert crps_of(at, outcomes) == approx(formula, rel=1e-4)


@pytest.mark.parametrize("name", AMOUNT_METHODS)
def test_changing_data_after_the_cut_changes_no_estimate(name):
    paid = published("taylor_ashe_paid").paid
    later = paid.diagonals > 6

    def trials(change):
        def changed(values):
            return Triangle(paid.origins, np.where(later, values * change, values))

        by_origin = np.where(later[:, 0], change[0], 1) * np.linspace(1, 1.4, 10)
        series = {
            measure: dict(zip(paid.origins, size * by_origin, strict=True))
            for measure, size in (("premium", 8e6), ("exposure", 1e3), ("price_index", 1))
        }
        incurred = paid.values + 3e5 * np.cos(np.indices((10, 10))[0]) ** 2 + 2e5
        data = SegmentData(*map(changed, (paid.values, incurred, paid.values)), series=series)
        data = replace(data, statuses=statuses_like(data.paid))
        wanted = {"loss_ratio": 0.7, "draws": 200, "scale_by": "counts"}
        wanted |= {"indexed": True, "future_inflation": 0.02}
        options = {key: wanted[key] for key in wanted.keys() & METHODS[name].options.model_fields}
        return backtest_triangles({"all": data}, Plan((name,), cuts=("7",), options=options))

    before = trials(np.ones((10, 10)))
    after = trials(np.random.default_rng(0).uniform(1.2, 3, (10, 10)))

    assert before[0].refusal is None
    assert before[0].actual != after[0].actual
    forecast = ("latest", "expected", "low", "high", "refusal")
    for one, other in zip(before, after, strict=True):
        assert [getattr(one, each) for each in forecast] == [getattr(other, n) for n in forecast]


def test_the_usual_cuts():
    assert usual_cuts(published("taylor_ashe_paid").paid) == list("456789")
    assert usual_cuts(published("mtpl_paid").paid) == [f"{year}Q4" for year in range(2000, 2006)]
    assert usual_cuts(triangle([1, 2], [1, 2])) == ["2002"]


def test_a_tail_is_left_out_and_a_cut_without_an_outcome_is_refused():
    rows = ([100, 160, 176, 180], [100, 140, 150], [200, 280], [90])

    assert mack_at("2003", *rows, options={"tail": 2, "sigma": 1}) == mack_at(
        "2003", *rows, options={"sigma": 1}
    )
    assert "No later paid amount" in mack_at("2004", *rows).refusal


def test_the_command_prints_scores_and_writes_them_with_the_plot(tmp_path):
    result = reserving("backtest", TAYLOR_ASHE, "--json", RESERVING_HOME=tmp_path)

    found = json.loads(result.stdout)
    assert [(row["method"], row["trials"]) for row in found["scores"][:2]] == [
        ("mack", 6),
        ("calibrated", 6),
    ]
    # The fourth column of Taylor and Ashe's first four rows.
    assert found["trials"][0]["actual"] == 2_218_270 + 3_353_322 + 3_235_179 + 3_757_447
    stored = read_csv(tmp_path / "reports" / "backtest-taylor_ashe_paid-trials.csv")
    assert [float(row["expected"]) for row in stored] == [t["expected"] for t in found["trials"]]
    assert "data:image/svg" in (tmp_path / "reports" / "backtest-taylor_ashe_paid.html").read_text()
    assert not (tmp_path / "warehouse").exists()


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (["--method", "mak"], "Did you mean 'mack'"),
        (["--method", "poisson"], "counts claims"),
        (["--method", "munich"], "needs both a paid and an incurred"),
        (["--at", "2006"], "Cannot cut at 2006"),
        (["--set", "sigmas=1"], "Did you mean 'sigma'"),
        (["--segment", "home"], "Unknown segment"),
        (["--run", "1"], "either a triangle file"),
        (["--output", TAYLOR_ASHE], "Cannot write"),
    ],
)
def test_bad_requests(tmp_path, arguments, phrase):
    result = reserving("backtest", TAYLOR_ASHE, *arguments, RESERVING_HOME=tmp_path)
    assert_one_message(result, 2, phrase)
