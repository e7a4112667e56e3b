"""Forecasts that explode are refused, and those far from the simple methods are warned of."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import fit
from pipeline.methods.trends.plausibility import plain_forecasts
from tests.methods.trends.synthetic import COLUMNS, DECAY, NOISE, PAST, ROWS, SIZE, book, said
from tests.support import published, triangle

LAST = ROWS + COLUMNS == SIZE - 1


def test_the_plain_forecasts_by_hand():
    paid = triangle([100, 150, 165], [200, 330], [400])
    ladder, additive = plain_forecasts(paid, paid.is_future, np.array([1.0, 3, 2]))
    assert ladder[paid.is_future] == approx([33, 240, 64])
    assert additive[paid.is_future] == approx([45, 90, 30])


@pytest.mark.parametrize("is_earlier", [False, True])
def test_one_high_diagonal_does_not_become_the_trend(is_earlier):
    data = replace(book(np.exp(DECAY + 0.01 * NOISE + LAST)), is_earlier=is_earlier)
    with pytest.raises(RefusalError, match=r"explodes.*calendar trend, \+17.*future_inflation"):
        fit("trend_family", data, preset="separation")
    assert fit("trend_family", data, preset="separation", future_inflation=0).total.reserve > 0


def test_a_mean_that_is_all_error_is_refused():
    with pytest.raises(RefusalError, match="explodes"):
        fit("trend_family", published("simulated_reported"), preset="separation")


@pytest.mark.parametrize("jump", [0.3, -0.6])
def test_a_reserve_far_from_the_simple_ones_is_warned_of(jump):
    data = book(np.exp(DECAY + jump * LAST))
    (warning,) = said(fit("trend_family", data, preset="separation"), "far from")
    assert f"chain ladder's {fit('mack', data).total.reserve:,.2f}" in warning


def test_a_slope_that_one_late_payment_sets_is_refused():
    """After the break the amounts are 1, 1 and 10,000, and three more developments are unknown."""
    rows = [[1000, 1001, 1002, 11_002, np.nan, np.nan, 11_002], [1000, 1001, 1002], [1000, 1001]]
    with pytest.raises(RefusalError, match=r"explodes.*development_breaks"):
        fit("trend_glm", SegmentData(triangle(*rows)), development_breaks=[3], origin_trend=False)


def test_chosen_inflation_is_no_explosion():
    estimate = fit("trend_family", book(np.exp(DECAY)), future_inflation=0.9)
    ahead = ROWS + COLUMNS - (SIZE - 1)
    assert estimate.total.reserve == approx((np.exp(DECAY) * 1.9**ahead)[~PAST].sum())
    assert not estimate.warnings
