from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM

from pipeline.core.triangle import Triangle
from pipeline.methods.registry import fit
from pipeline.methods.statuses.costs import costs_of
from pipeline.settings.segment import resolve
from tests.methods.statuses.given import segment

NAME = "frequency_severity"
# Ultimate claims of 10, 20 and 30, of whose cost 100, 80 and 40 % is paid.
PAID, REPORTED = [[400, 800, 1000], [1000, 2000], [1100]], [[8, 10, 10], [16, 20], [24]]
BOOK = segment(PAID, REPORTED, [[0, 0, 0], [0, 0], [0]])


def test_by_hand():
    average = 4100 / (10 / 1.21 + 20 * 0.8 / 1.1 + 30 * 0.4)
    estimate = fit(NAME, BOOK, trend=0.1)
    assert estimate.parameters["ultimate_claims"] == approx([10, 20, 30])
    assert estimate.parameters["average_cost"] == approx(average)
    assert estimate.ultimate == approx([1000, 2000 + 4 * average / 1.1, 1100 + 18 * average])
    assert estimate.future_cells[2] == approx([0, 12 * average, 6 * average])


def test_a_tail_is_still_to_develop():
    average = 4100 / ((10 + 16 + 12) / 1.25)
    estimate = fit(NAME, BOOK, trend=0, tail=1.25)
    assert estimate.ultimate == approx([1000, 2000, 1100] + average * np.array([2, 7.2, 20.4]))


def test_a_flood_of_nil_claims_changes_nothing():
    nil = [[1, 1, 1], [5, 9], [60]]
    reported = [np.add(own, more).tolist() for own, more in zip(REPORTED, nil, strict=True)]
    flooded = segment(PAID, reported, nil, nil=nil)
    assert fit(NAME, flooded).ultimate == approx(fit(NAME, BOOK).ultimate)


def test_half_a_year_has_half_the_claims_and_less_trend():
    """Its accidents lie 0.75 years after those of the year before."""
    levels = 1.1 ** np.array([-1.75, -0.75, 0])
    average = (3000 + 550) / (levels @ [10, 16, 6])
    estimate = fit(NAME, replace(BOOK, elapsed_share=0.5), trend=0.1)
    assert estimate.ultimate[-1] == approx(550 + 9 * average)


def quarters(amounts):
    origins = tuple(f"{2010 + row // 4}Q{row % 4 + 1}" for row in range(len(amounts)))
    return Triangle(origins, amounts[:, None])


def test_the_trend_and_its_error_are_those_of_statsmodels():
    years, claims = np.arange(20) / 4, np.linspace(50, 10, 20)
    amounts = claims * 1.06**years * np.random.default_rng(3).lognormal(0, 0.1, 20)
    design = np.column_stack([np.ones(20), years])
    theirs = GLM(amounts, design, Poisson(), exposure=claims).fit(scale="X2", tol=1e-12)
    growth, costs = np.exp(theirs.params[1]), costs_of(quarters(amounts), claims, None)
    assert (costs.trend, costs.error) == approx((growth - 1, growth * theirs.bse[1]), rel=1e-6)
    assert not costs.has_seasons
    assert costs.warnings == ()


@pytest.mark.parametrize("trend", [None, 0.08])
def test_clear_seasons_are_kept(trend):
    levels = np.resize([1.5, 1, 0.8, 1.2], 14) * 1.08 ** (np.arange(14) / 4)
    claims = np.arange(14.0) + 5
    costs = costs_of(quarters(levels * claims), claims, trend)
    assert costs.levels == approx(levels / levels[-1])


def test_a_trend_that_the_data_cannot_give_is_warned_of():
    assert "give or take" in fit(NAME, BOOK).warnings[0]
    short = segment([[1, 2], [1]], [[5, 5], [5]], [[1, 2], [1]])
    assert "no usable trend" in fit(NAME, short).warnings[0]
    assert fit(NAME, short, trend=0.3).warnings == ()


def test_cape_cods_own_trend_stays_its_own():
    """A plain key that its table overrides was never checked, and still is not."""
    layer = {"methods": ["cape_cod"], "trend": 5, "cape_cod": {"trend": 0.05}}
    assert resolve({"defaults": layer}).options["cape_cod"].trend == 0.05
    both = resolve({"defaults": {"methods": ["cape_cod", NAME]}}).options
    assert (both["cape_cod"].trend, both[NAME].trend) == (0, None)
