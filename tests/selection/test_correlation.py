"""The estimated correlation, by hand and on synthetic triangles that have a known one."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.correlation import correlated_triangles
from pipeline.core.triangle import Triangle
from pipeline.selection.correlation import estimate_correlation
from tests.support import triangle


def one_step(surprises):
    """Every origin starts at 100, adds 50 and its surprise, and then stays."""
    size = len(surprises) + 1
    rows = [[100, *[150 + each] * (size - 1 - row)] for row, each in enumerate(surprises)]
    return triangle(*rows, [100])


def drawn(sizes, correlation, seed=1, by_period=False):
    return correlated_triangles(np.random.default_rng(seed), sizes, correlation, by_period)


def test_two_segments_have_pearsons_correlation_without_its_small_sample_bias():
    """r is 14 ÷ 30. To first order that is too low by r (1 − r²) ÷ 2(n − 1), or 0.0166."""
    one = [2, 2, 2, -2, -2, -2, 1, 1, 1, -1, -1, -1]
    other = [2, 2, -2, -2, -2, 2, 1, 1, 1, -1, -1, -1]
    found = estimate_correlation({"a": one_step(one), "b": one_step(other)})
    assert found.estimated == pytest.approx(0.4833, abs=0.002)
    assert (found.segments, found.cells) == (2, 12)
    (pair,) = found.pairs
    assert (pair.segment, pair.other_segment, pair.cells) == ("a", "b", 12)
    assert pair.estimated == pytest.approx(found.estimated)


def test_pairs_count_by_their_surprises_in_money():
    """a and b move as one and c apart, so the mean is 3 × 2 ÷ (3 × 2 + 3 × 1 + 2 × 1)."""
    shared, apart = np.tile([1, 1, -1, -1], 10), np.tile([1, -1], 20)
    book = {"a": one_step(3 * shared), "b": one_step(2 * shared), "c": one_step(apart)}
    found = estimate_correlation(book)
    assert found.estimated == pytest.approx(6 / 11 * (1 + 0.702 / 78), abs=0.001)
    assert [pair.estimated for pair in found.pairs] == pytest.approx([1, 0, 0], abs=1e-9)


def test_a_surprise_is_measured_against_the_root_of_its_origins_size():
    """Twice the surprise on four times the amount is the same residual."""
    signs, sizes = [1, -1] * 6, [1, 1, 4, 4] * 3
    even = one_step(signs)
    uneven = one_step(signs / np.sqrt(sizes))
    uneven = replace(uneven, values=uneven.values * np.array([*sizes, 1])[:, None])
    assert estimate_correlation({"a": even, "b": uneven}).estimated == pytest.approx(1)


def test_a_copy_gives_one_and_a_mirror_minus_one():
    surprises = np.array([3, -1, 4, -1, -5, 9, -2, 6, -5, 3, -5, -6])
    for sign in (1, -1):
        found = estimate_correlation({"a": one_step(surprises), "b": one_step(sign * surprises)})
        assert (found.lower, found.estimated, found.upper) == pytest.approx((sign,) * 3)


@pytest.mark.parametrize(("true", "by_period"), [(0, False), (0.3, False), (0.6, True)])
def test_it_is_unbiased_and_its_interval_holds_with_segments_of_different_ages(true, by_period):
    found = [estimate_correlation(drawn([16, 16, 12], true, n, by_period)) for n in range(150)]
    assert np.mean([each.estimated for each in found]) == pytest.approx(true, abs=0.035)
    assert 0.84 <= np.mean([each.lower <= true <= each.upper for each in found]) <= 0.98


def test_segments_without_residuals_take_no_part():
    book = drawn([10, 10], 0.5)
    first = book["synthetic_0"]
    exact = np.where(first.is_future, np.nan, np.outer(np.arange(1, 11) / 7, np.arange(1, 11)))
    idle = {
        "exact": replace(first, values=exact),
        "empty": replace(first, values=0 * first.values),
        "new": Triangle(first.origins[-1:], np.array([[5.0]])),
    }
    found, alone = estimate_correlation(book | idle), estimate_correlation(book)
    assert (found.estimated, found.lower) == pytest.approx((alone.estimated, alone.lower))
    assert (found.segments, found.cells, len(found.pairs)) == (2, 42, 1)
    assert estimate_correlation({"one": first, **idle}) is None


def test_unknown_cells_give_no_residuals():
    book = drawn([10, 10], 0.5)
    first = book["synthetic_0"]
    late = replace(first, values=np.where(first.diagonals < 5, np.nan, first.values))
    assert estimate_correlation(book | {"synthetic_0": late}).cells == 6 * 4 + 3


def test_too_little_gives_no_estimate():
    assert estimate_correlation(drawn([10], 0.5)) is None
    assert estimate_correlation(drawn([10, 5], 0.5)) is None


def test_only_the_twenty_largest_are_paired():
    found = estimate_correlation(drawn([8] * 25, 0.3))
    assert (found.segments, len(found.pairs)) == (25, 190)


def test_triangles_of_different_dates_are_refused():
    with pytest.raises(ValueError, match="same origin"):
        estimate_correlation({"a": one_step([1, -1]), "b": one_step([1, -1, 0])})
