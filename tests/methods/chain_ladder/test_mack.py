"""Expected values are calculated by hand."""

import math

import pytest
from pytest import approx

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.estimate import Figures
from pipeline.methods.quantiles import reserve_quantiles
from pipeline.methods.registry import fit
from tests.support import triangle


def mack(*rows, **options):
    return fit("mack", SegmentData(paid=triangle(*rows)), **options)


def says(estimate, phrase):
    return any(phrase in warning for warning in estimate.warnings)


def test_process_and_parameter_error():
    # f = 1.5; sigma² = 100 × 0.1² + 100 × 0.1² = 2; process 2 × 50; parameter 50² × 2 ÷ 200.
    total = mack([100, 140], [100, 160], [50]).total
    assert total.reserve == approx(25)
    assert (total.process_error**2, total.parameter_error**2) == approx((100, 25))
    assert total.std_error == approx(math.sqrt(125))


def test_tail_error_follows_macks_1999_recursion():
    # The oldest origin: process 3² × 140, parameter (0.02 × 140)².
    estimate = mack([100, 140], [100, 160], [50], tail=1.1, tail_sigma=3, tail_std_error=0.02)
    oldest = estimate.by_origin["2001"]
    assert oldest.ultimate == approx(154)
    assert (oldest.process_error**2, oldest.parameter_error) == approx((1260, 2.8))


def test_zero_is_a_value():
    estimate = mack([0, 50], [100, 150], [80])
    assert estimate.parameters["factors"] == [2.0]
    assert estimate.ultimate[-1] == 160
    assert says(estimate, "origin 2001 development 1")
    assert estimate.total.std_error is None


def test_unknown_is_not_zero():
    estimate = mack([None, 220, 240], [100, 150, 160], [100, 170], [100])
    assert estimate.parameters["factors"] == approx([320 / 200, 400 / 370])
    assert says(estimate, "origin 2001 development 1")


def test_negative_increments():
    assert mack([100, 150, 160], [100, 90], [100]).total.reserve == approx(34)


def test_sigma_of_zero():
    estimate = mack([100, 150, 165, 170], [200, 300, 330], [50, 75], [80])
    assert estimate.total.reserve == approx(76)
    assert estimate.total.std_error == 0
    assert says(estimate, "sigma is zero")


def test_a_trapezoids_twin_rows_get_the_same_error():
    rows = [[100, 150, 170, 175], [110, 180, 190], [90, 130], [120]]
    plain = [row.std_error for row in mack(*rows).by_origin.values()]
    twinned = [row.std_error for row in mack(*rows, [120]).by_origin.values()]
    assert twinned == approx([*plain, plain[-1]])


def test_an_origin_without_claims_changes_nothing():
    rows = [[100, 150, 170, 175], [110, 180, 190], [90, 130], [120]]
    with_gap = mack(*rows[:2], [0, 0, 0], *rows[2:])
    assert with_gap.total == mack(*rows).total
    assert says(with_gap, "projects nothing from zero")


def test_latest_future_and_tail_add_up_to_the_ultimate():
    estimate = mack([100, None, 170, 175], [None, 180, 190], [90, 130], [120], tail=1.04)
    parts = estimate.triangle.latest + estimate.future_cells.sum(axis=1) + estimate.tail_amounts
    assert parts == approx(estimate.ultimate)
    assert estimate.tail_amounts[0] == approx(7)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([[0, 50], [80]], r"add up to zero \(origin 2001 development 1\)"),
        ([[100, -20], [80]], "it would be -0.2"),
        ([[None, 50], [80]], "no origin is known at both"),
    ],
)
def test_a_factor_that_is_needed_and_missing_is_refused(rows, cause):
    with pytest.raises(RefusalError, match=cause):
        mack(*rows)


def test_a_factor_that_nothing_needs_may_be_missing():
    estimate = mack([0, 50, 60], [0, 100], [0])
    assert estimate.ultimate.tolist() == approx([60, 120, 0])


def test_quantiles_are_log_normal():
    # A coefficient of variation of 0.75 puts the median at 100 ÷ √(1 + 0.75²) = 80.
    quantiles, _ = reserve_quantiles(Figures(0, 100, 100, 75, None, None), [0.5])
    assert quantiles == approx({0.5: 80})


def test_quantiles_of_a_negative_reserve_are_normal():
    quantiles, warnings = reserve_quantiles(Figures(100, 90, -10, 5, None, None), [0.975])
    assert quantiles == approx({0.975: -10 + 1.959964 * 5})
    assert "normal" in warnings[0]
