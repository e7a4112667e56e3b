"""Where a tail is reported or refused. Expected values are calculated by hand."""

import numpy as np
import pytest
from pytest import approx

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.chain_ladder.tails.tail import decay_curve, fit_tail, sherman_boor
from pipeline.methods.options import TailOptions
from tests.support import triangle


def run_off(paid, released, left):
    """One step, in which this is paid and released. It ends with 1,000 paid."""
    start = 1000 - paid
    return SegmentData(triangle([start, 1000]), triangle([start + released + left, 1000 + left]))


@pytest.mark.parametrize("basis", ["paid", "incurred"])
@pytest.mark.parametrize(
    ("paid", "is_unusual"),
    [(0, True), (24, True), (25, False), (100, False), (300, False), (301, True)],
)
def test_an_r_below_a_quarter_or_above_three_is_kept_and_reported(paid, is_unusual, basis):
    data, r = run_off(paid, 100, 50), paid / 100
    tail = fit_tail(data, basis, TailOptions(tail="sherman_boor"))
    assert tail.factor * data.on(basis).latest[0] == approx(1000 + r * 50)
    assert tail.parameters["tail_cost_of_reserve"] == approx(r)
    said = f"rests on {r:.2f} paid for each 1 of case reserve released from development 1 on"
    assert [said in each for each in tail.warnings] == [True] * is_unusual


@pytest.mark.parametrize(("paid", "released", "r"), [(-0.5, 100, 1), (5, 0, 1), (0.02, 0.01, 2)])
def test_r_needs_a_cent_released_and_no_net_recovery(paid, released, r):
    assert sherman_boor(run_off(paid, released, 1), "paid").factor == approx(1 + r / 1000)


@pytest.mark.parametrize(
    ("left", "is_far"), [(-101, True), (-100, False), (500, False), (501, True)]
)
def test_a_tail_below_nine_tenths_or_above_one_and_a_half_is_reported(left, is_far):
    tail = fit_tail(run_off(100, 100, left), "paid", TailOptions(tail="sherman_boor"))
    assert tail.factor == approx(1 + left / 1000)
    assert ["far from 1" in each for each in tail.warnings] == [True] * is_far


def test_a_tail_that_leaves_nothing_is_refused():
    with pytest.raises(RefusalError, match="tail on paid is 0"):
        fit_tail(run_off(100, 100, -1000), "paid", TailOptions(tail="sherman_boor"))


@pytest.mark.parametrize(("width", "first"), [(4, 2), (5, 3)])
def test_r_is_measured_from_half_the_width(width, first):
    # The steps pay 3, 5, 7 and 9, and each releases 4.
    ages = np.arange(1, width + 1)
    data = SegmentData(triangle(ages**2), triangle(ages**2 + 30 - 4 * ages))
    assert sherman_boor(data, "paid").parameters == approx(
        {"tail_cost_of_reserve": (width + first) / 4, "tail_mature_from": first}
    )
    with pytest.raises(RefusalError, match=f"ends at development {width}"):
        sherman_boor(data, "paid", mature_from=width)


def test_sherman_boor_needs_an_amount_to_scale_unless_no_reserve_is_left():
    assert sherman_boor(run_off(100, 100, 0), "paid").factor == 1
    assert sherman_boor(SegmentData(triangle([0.5]), triangle([1])), "paid").factor == 2
    with pytest.raises(RefusalError, match=r"above zero at origin 2001 development 2\."):
        sherman_boor(SegmentData(triangle([0, 0], [1]), triangle([9, 5], [2])), "paid")


def test_a_curve_gives_its_line_and_no_warning_on_sound_factors():
    tail = decay_curve(1 + 0.8 / np.arange(1, 4) ** 1.5, "inverse_power")
    assert tail.parameters == approx({"tail_intercept": np.log(0.8), "tail_slope": -1.5})
    assert not tail.warnings
