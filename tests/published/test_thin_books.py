"""`calibrated` on small Schedule P portfolios with zeros and falls, against their outcomes.

Its rules for thin data were settled on these. docs/reserving/accuracy.md has the figures.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.accuracy import tried_on
from pipeline.core.triangle import SegmentData
from pipeline.methods.calibrated.constants import LEARNED
from pipeline.sources.triangles.read import read_segments
from tests.support import OUTSIDE, needs_outside_data

pytestmark = needs_outside_data


@cache
def squares(name):
    return read_segments(OUTSIDE / "schedule-p" / f"{name}.csv")


def outcomes(books, cut="1997"):
    """By basis: the estimates, the outcomes, their percentiles, and whether it warned."""
    tried = tried_on(books, dict.fromkeys(books, LEARNED), cut)
    rows = {}
    for trial, is_warned in tried:
        if not trial.refusal:
            row = (trial.expected, trial.actual, trial.percentile, is_warned)
            rows.setdefault(trial.basis, []).append(row)
    return {basis: np.array(own).T for basis, own in rows.items()}


def inside(percentiles):
    return ((percentiles >= 0.05) & (percentiles <= 0.95)).mean()


def assert_no_silent_blunder(expected, actual, warned):
    assert (expected * actual >= 0).all()
    assert warned[(expected > 3 * actual) | (actual > 3 * expected)].all()


def test_the_range_holds_and_a_wild_estimate_is_warned_of():
    for expected, actual, percentiles, warned in outcomes(squares("thin_squares")).values():
        assert len(expected) == 222
        assert 0.86 <= inside(percentiles) <= 0.94
        assert (percentiles > 0.995).mean() <= 0.015
        assert_no_silent_blunder(expected, actual, warned)


@pytest.mark.parametrize("cut", ["1993", "1995", "1997"])
def test_no_silent_blunder_at_other_cuts_or_on_paid_alone(cut):
    books = squares("thin_squares")
    alone = {name: SegmentData(data.paid) for name, data in books.items()}
    for each in (books, alone):
        for expected, actual, _, warned in outcomes(each, cut).values():
            assert_no_silent_blunder(expected, actual, warned)


def test_the_warning_is_rare_on_the_200():
    for *_, warned in outcomes(squares("squares")).values():
        assert warned.mean() <= 0.05


@pytest.mark.parametrize(("origin", "times"), [("1991", 0.001), ("1997", 1000)])
def test_one_premium_in_the_wrong_unit_does_not_spoil_the_200(origin, times):
    def mistyped(data):
        premium = data.series["premium"]
        return replace(data, series={"premium": {**premium, origin: premium[origin] * times}})

    books = {name: mistyped(data) for name, data in squares("squares").items()}
    expected, actual, percentiles, warned = outcomes(books)["paid"]

    assert 0.86 <= inside(percentiles) <= 0.94
    assert_no_silent_blunder(expected, actual, warned)
