"""Expected values are calculated by hand."""

import numpy as np
import pytest
from pytest import approx

from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import fit
from pipeline.methods.timing import future_increments, increment_errors, payments, tail_shares
from tests.support import triangle

TAIL = np.array([0.75, 0.25])


def mack(*rows, **options):
    return fit("mack", SegmentData(triangle(*rows)), **options)


@pytest.mark.parametrize(
    ("later", "per_year", "half_life", "periods"),
    [
        # It takes 6.64 half-lives to leave 1 %.
        (8 * 0.5 ** (np.arange(3) / 2), 1, 2, 14),
        (8 * 0.5 ** (np.arange(3) / 3), 4, 3, 20),
        ([100, 1, 0.01], 4, 2, 14),
        ([100, 99, 98], 1, 5, 34),
        ([100, 99, 98], 4, 20, 133),
        ([1, 2, 3], 4, 4, 27),
        ([5, 0, 0], 1, 1, 7),
    ],
)
def test_a_tail_halves_as_the_later_payments_do_within_bounds(later, per_year, half_life, periods):
    row = np.cumsum([10, 500, 30, *later])
    shares = tail_shares(mack(row, row[:4]), per_year)
    assert (len(shares), shares.sum()) == (periods, approx(1))
    assert shares[half_life:] == approx(shares[:-half_life] / 2)


def test_without_payments_a_tail_halves_each_year():
    assert tail_shares(None, 1) == approx(np.array([64, 32, 16, 8, 4, 2, 1]) / 127)
    assert payments(np.array([8.0, -4]), None, TAIL) == approx(np.array([[6, 2], [-3, -1]]))


def test_each_origins_tail_follows_its_last_development():
    paid = mack([100, 150, 180], [100, 150], [200], tail=1.1)
    expected = np.array([[13.5, 4.5, 0, 0], [30, 13.5, 4.5, 0], [100, 60, 27, 9]])
    assert future_increments(paid, TAIL) == approx(expected)
    assert payments(np.array([36, 48, -98]), paid, TAIL) == approx(expected * [[2], [1], [-0.5]])


def test_an_origin_with_nothing_to_come_takes_the_segments_pattern_or_the_tails():
    # The mean payments at developments 2 and 3 are 100 ÷ 3 and 60 ÷ 3.
    paid = mack([100, 150, 180], [100, 150], [0])
    expected = [[6, 2, 0, 0], [3, 0, 0, 0], [10, 6, 0, 0]]
    assert payments(np.array([8.0, 3, 16]), paid, TAIL) == approx(np.array(expected))


def test_the_segments_pattern_is_the_mean_of_the_known_cells():
    # 100 ÷ 3 at development 3 and 80 ÷ 4 at development 4.
    paid = mack([None, None, 150, 170], [None, 100, 150, 180], [50, 100, 150, 180], [0, 0])
    assert payments(np.array([0, 0, 0, 16.0]), paid, TAIL)[-1] == approx([10, 6, 0, 0, 0])


def test_one_origin_is_enough_to_show_the_half_life():
    # The later payments are 20, 10 and 5. Only the last two cells are known of the second origin.
    paid = mack([10, 50, 100, 120, 130, 135], [None, None, None, None, 130, 135])
    assert tail_shares(paid, 1)[:2] == approx(np.array([64, 32]) / 127)


@pytest.mark.parametrize(
    ("last", "reserve", "expected"),
    [(170, 14, [20, -6]), (160, 12, [12, 0]), (160, 60 + 1e-7, [100, -40]), (160, 60.1, [60.1, 0])],
)
def test_amounts_that_cancel_time_no_reserve_but_their_own(last, reserve, expected):
    """100 and −30 net to over half of their sizes; 100 and −40 do not."""
    paid = mack([100, 200, last], [100])
    assert payments(np.array([0, reserve]), paid, TAIL)[-1] == approx([*expected, 0, 0])


def test_the_error_of_the_next_periods_is_macks():
    # The factors are 1.5 and 1.2, and sigma² is 4 ÷ 3 and 0.25, each on a volume of 300.
    rows = [[100, 150, 180 + 18.75**0.5], [100, 150, 180 - 18.75**0.5]]
    rows += [[50, 75 + 10], [50, 75 - 10], [60], [-60], [0]]
    data = SegmentData(triangle(*rows))
    first = 4 / 3 * (60 + 60**2 / 300)

    def second(amount):
        return 0.25 * (amount + amount**2 / 300)

    old, both = [0, 0, second(85), second(65)], first * 1.2**2 + second(90)
    assert increment_errors(data, "paid", 1) ** 2 == approx([*old, first, first, 0])
    assert increment_errors(data, "paid", 2) ** 2 == approx([*old, both, both, 0])


def test_that_error_is_unknown_without_a_sigma_except_from_zero():
    errors = increment_errors(SegmentData(triangle([100, 150], [1], [0])), "paid", 1)
    assert errors == approx([0, np.nan, 0], nan_ok=True)
    assert np.isnan(increment_errors(SegmentData(triangle([0, 50], [80])), "paid", 1)).all()
