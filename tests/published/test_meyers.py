"""Mack on the 200 Schedule P portfolios of Meyers's monograph (2019), cells floored at 1."""

import json
import math

import pandas as pd
import pytest
from pytest import approx
from scipy.stats import lognorm

from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.registry import fit
from tests.support import OUTSIDE, matching, needs_outside_data, reserving

pytestmark = needs_outside_data


@pytest.mark.parametrize("basis", ["paid", "incurred"])
def test_estimates_and_errors(basis):
    squares = pd.read_csv(OUTSIDE / "schedule-p" / "squares.csv")
    meyers = pd.read_csv(OUTSIDE / "schedule-p" / "meyers_results.csv", index_col="segment")
    found = {}
    for segment, cells in squares[squares.origin + squares.development <= 1998].groupby("segment"):
        wide = cells.pivot(index="origin", columns="development", values=basis).clip(lower=1)
        data = SegmentData(Triangle(tuple(map(str, wide.index)), wide.to_numpy(float)))
        found[segment] = fit("mack", data).total
    assert len(found) == 200
    for column, name in (("estimate", "ultimate"), ("se", "std_error")):
        expected = meyers[f"mack_{basis}_{column}"].to_dict()
        assert {segment: getattr(total, name) for segment, total in found.items()} == approx(
            expected, abs=1
        )


def backtest(tmp_path, *arguments):
    squares = OUTSIDE / "schedule-p" / "squares.csv"
    found = json.loads(
        reserving("backtest", squares, "--json", "--output", tmp_path, *arguments).stdout
    )
    return found["trials"], {row["basis"]: row for row in matching(found["scores"], segment=None)}


def test_the_backtest_gives_the_percentiles_of_his_figures(tmp_path):
    trials, scores = backtest(tmp_path, "--method", "mack", "--lognormal", "total", "--floor", 1)

    meyers = pd.read_csv(OUTSIDE / "schedule-p" / "meyers_results.csv", index_col="segment")
    for basis, distance, inside in (("paid", 0.231, 0.66), ("incurred", 0.159, 0.73)):
        for row in matching(trials, basis=basis):
            names = (f"mack_{basis}_{name}" for name in ("estimate", "se", "actual"))
            mean, error, actual = meyers.loc[row["segment"], list(names)]
            shape = math.log1p((error / mean) ** 2) ** 0.5
            expected = lognorm.cdf(actual, shape, scale=mean * math.exp(-(shape**2) / 2))
            # His estimate and error are rounded: half a unit of each is worth 0.32 ÷ the error.
            assert row["percentile"] == approx(expected, abs=0.32 / error + 1e-4)
        assert scores[basis]["ks_distance"] == approx(distance, abs=0.0005)
        assert scores[basis]["inside_90"] == approx(inside, abs=0.0051)
    assert scores["paid"]["median_error"] == approx(0.0383, abs=0.00005)


def test_calibrated_keeps_its_targets(tmp_path):
    """Its constants were chosen on these outcomes. `make accuracy` gives the fair figures."""
    _, mack = backtest(tmp_path, "--method", "mack", "--basis", "paid")
    _, scores = backtest(tmp_path, "--method", "calibrated")

    for score in scores.values():
        assert score["ranges"] == 200
        assert score["ks_distance"] < 0.096
        assert 0.86 <= score["inside_90"] <= 0.94
    assert scores["paid"]["median_error"] <= 0.022
    assert scores["paid"]["relative_crps"] <= 0.8 * mack["paid"]["relative_crps"]
