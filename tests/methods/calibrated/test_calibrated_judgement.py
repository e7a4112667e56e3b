"""The centre of `calibrated` under the actuary's judgement, and how it is made up."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.calibrated.centre import centre_of
from pipeline.methods.calibrated.constants import LEARNED
from pipeline.methods.calibrated.credibility import _from_others
from pipeline.methods.calibrated.make_up import gap_between, make_up_of
from pipeline.methods.calibrated.method import CalibratedOptions, forecast_of
from pipeline.methods.calibrated.projection import Projection
from pipeline.methods.options import AverageOptions
from tests.support import triangle

PAID = ([40, 75, 95, 100, 101], [50, 80, 104, 108], [45, 90, 110], [38, 70], [44])
INCURRED = ([98, 101, 101, 101, 101], [107, 109, 109, 109], [111, 115, 116], [93, 94], [104])
BOTH = SegmentData(triangle(*PAID), triangle(*INCURRED))
NO_DRIFT = replace(LEARNED, paid_drift=0, incurred_drift=0)


def centre(data, basis="paid", constants=LEARNED, **judgement):
    return centre_of(data, basis, 1, constants, AverageOptions(**judgement))


def exclusion(origin, development, **more):
    return {"origin": origin, "development": development, "reason": "test", **more}


def pick(development, factor, basis="paid"):
    return {"development": development, "factor": factor, "basis": basis, "reason": "test"}


def projection(ultimates, covariance):
    return Projection(np.array(ultimates), np.array(covariance), np.zeros(len(ultimates)))


def test_an_empty_judgement_changes_nothing():
    assert np.array_equal(centre(BOTH).ultimates, centre_of(BOTH, "paid", 1, LEARNED).ultimates)


@pytest.mark.parametrize("basis", ["paid", "incurred"])
@pytest.mark.parametrize("judgement", [{"exclude": [exclusion("2001", 1)]}, {"latest": 3}])
@pytest.mark.parametrize("first_cell", [0, 4, 90, 1e6])
def test_a_ratio_that_is_left_out_has_no_pull(basis, judgement, first_cell):
    odd = replace(BOTH, paid=triangle([first_cell, *PAID[0][1:]], *PAID[1:]))

    found, expected = (centre(each, basis, **judgement).ultimates for each in (odd, BOTH))

    assert found == approx(expected, rel=1e-12)


def test_an_exclusion_on_one_basis_leaves_the_other_pattern():
    judged = centre(BOTH, exclude=[exclusion("2003", 1, basis="incurred")])

    assert judged.development.shares[1] / judged.development.shares[0] == approx(315 / 173)


@pytest.mark.parametrize(
    ("judgement", "factor"),
    [
        ({"exclude": [exclusion("2003", 1)]}, 225 / 128),
        ({"latest": 1}, 70 / 38),
        ({"without_high_low": True}, 145 / 78),
        ({"average": "simple"}, (75 / 40 + 80 / 50 + 90 / 45 + 70 / 38) / 4),
        ({"average": "regression"}, 13710 / 7569),
        ({"factors": [pick(1, 2.5)]}, 2.5),
    ],
)
def test_the_first_factor_by_hand(judgement, factor):
    says = centre(BOTH, constants=NO_DRIFT, **judgement).make_up.says["paid"]

    assert says[-1] / 44 / (says[-2] / 70) == approx(factor)


def test_picked_factors_do_not_drift():
    picks = [pick(age, factor) for age, factor in enumerate([2, 1.5, 1.1, 1], start=1)]

    says = centre(BOTH, factors=picks).make_up.says["paid"]

    assert says == approx([101, 108, 121, 115.5, 145.2])


def test_a_step_with_every_ratio_excluded_needs_a_pick():
    last = [exclusion("2001", 4, basis="paid")]
    with pytest.raises(RefusalError, match="Every paid link ratio from development 4 is excluded"):
        centre(BOTH, exclude=last)

    picked = centre(BOTH, exclude=last, factors=[pick(4, 1.25)])

    assert picked.make_up.says["paid"][1] == approx(135)


@pytest.mark.parametrize(
    "judgement",
    [{"exclude": [exclusion("2005", 1)]}, {"factors": [pick(5, 1.1, "incurred")]}],
)
def test_a_judgement_on_what_is_not_there_is_bad_input(judgement):
    with pytest.raises(InputError, match="There is no"):
        centre(BOTH, **judgement)


def test_judgement_shifts_the_distribution_and_keeps_its_width():
    plain, judged = centre(BOTH), centre(BOTH, without_high_low=True)
    before = forecast_of(plain, LEARNED, CalibratedOptions())
    after = forecast_of(judged, LEARNED, CalibratedOptions(), plain)

    shift = judged.ultimates.sum() - plain.ultimates.sum()
    assert abs(shift) > 0.01
    assert np.allclose(after.draws - before.draws, shift)
    assert after.means.sum() - before.means.sum() == approx(shift)
    assert after.errors.variances() == before.errors.variances()
    assert forecast_of(plain, LEARNED, CalibratedOptions(), with_draws=False).draws is None


def test_sources_weigh_by_precision_and_a_finished_origin_is_its_own():
    paid, incurred = projection([1, 1.0], np.eye(2)), projection([0.9, 1.5], 4 * np.eye(2))
    sizes = np.array([10.0, 100.0])

    found = make_up_of({"paid": paid, "incurred": incurred}, sizes, np.array([False, True]))

    assert found.weights["paid"] == approx([1, 0.8])
    assert found.weighted == approx([10, 110])
    assert gap_between(paid, incurred, sizes) == approx((1 - 50, (5 * 10_100) ** 0.5))


def test_what_the_others_say_leaves_the_origin_itself_out():
    """Origin 1 gets 1 ÷ (2 + 2) of origin 2's surprise, and origin 2 gets 1 ÷ (2 + 1) of 1's."""
    prior, seen = np.array([[2.0, 1], [1, 2]]), projection([4.0, 9], np.diag([1.0, 2]))

    others = _from_others(np.ones(2), prior, seen)

    assert others.ultimates == approx([1 + 8 / 4, 1 + 3 / 3])
    assert np.diag(others.covariance) == approx([2 - 1 / 4, 2 - 1 / 3])


@pytest.mark.parametrize("basis", ["paid", "incurred"])
def test_the_make_up_names_its_sources_and_the_gap_is_paid_less_incurred(basis):
    priced = replace(BOTH, series={"premium": dict.fromkeys(BOTH.paid.origins, 150)})
    found = centre(priced, basis)
    says = found.make_up.says

    assert set(says) == {"paid", "incurred", "premium"}
    assert sum(found.make_up.weights.values()) == approx(np.ones(5))
    assert found.gap == approx(says["paid"].sum() - says["incurred"].sum())
    alone = centre(SegmentData(BOTH.paid))
    assert (set(alone.make_up.says), alone.gap) == ({"paid", "other_origins"}, None)
