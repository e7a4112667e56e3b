"""The factors and loss ratios that are stored beside a reserve, by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pipeline.core.triangle import SegmentData
from pipeline.methods.growth.curve import GrowthCurve
from pipeline.methods.premium.gluck import CapeCodOptions
from pipeline.methods.registry import fit
from tests.methods.test_clark import CURVES, exact
from tests.support import triangle

# 40, 80 and 100 % developed.
PAID = triangle([320, 640, 800], [320, 640], [320])
PRICED = SegmentData(PAID, series={"premium": dict.fromkeys(PAID.origins, 1000)})


def listed(estimate):
    return [(step.development, approx(step.factor), step.is_tail) for step in estimate.steps]


def test_the_factors_of_a_method_on_premium():
    estimate = fit("cape_cod", PRICED, tail=1.1)
    assert listed(estimate) == [(1, 2, False), (2, 1.25, False), (3, 1.1, True)]


@pytest.mark.parametrize("curve", CURVES)
def test_the_factors_of_clarks_curve(curve):
    reached = np.append(CURVES[curve](np.arange(6) + 0.5, 1.5, 2), 1)
    factors = reached[1:] / reached[:-1]

    estimate = fit("clark", exact(curve), curve=curve)

    assert listed(estimate) == [(age, factors[age - 1], age == 6) for age in range(1, 7)]
    assert estimate.parameters["tail"] == approx(factors[-1])


def test_a_running_year_is_trended_to_the_middle_of_its_elapsed_part():
    """The accidents lie 1.75 and 0.75 years before those of a half year."""
    estimate = fit("cape_cod", replace(PRICED, elapsed_share=0.5), trend=0.1)
    newest = (800 * 1.1**1.75 + 640 * 1.1**0.75 + 320) / (1000 + 800 + 400)
    assert estimate.parameters["loss_ratios"] == approx(newest / 1.1 ** np.array([1.75, 0.75, 0]))


def test_a_later_rate_index_on_another_base_is_joined():
    own = CapeCodOptions(rate_index={"2001": 100, "2002": 110})
    later = CapeCodOptions(rate_index={"2002": 1.0, "2003": 1.2})
    assert own.with_new_origins_of(later).rate_index == approx(
        {"2001": 100, "2002": 110, "2003": 132}
    )


def test_without_a_pattern_the_expected_loss_is_all_beyond_the_triangle():
    paid = triangle([0, 0, 800], [100, 320], [90])
    estimate = fit("expected_loss", replace(PRICED, paid=paid), loss_ratio=0.9)
    assert estimate.tail_amounts == approx([100, 580, 810])


def test_a_fast_curve_inside_the_first_year_also_gains_the_later_accidents():
    """From half a year to three quarters, the mean ages are a quarter and three eighths."""
    curve = GrowthCurve("loglogistic", np.log([1, 0.125]))
    assert curve.between(np.array([0.5]), np.array([0.75])) == approx([0.75 * 3 / 4 - 0.5 * 2 / 3])
