"""The range of a segment and of the portfolio, against distributions that are known."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from pipeline.selection.ranges import SCORES, Range, combined_range

PROBABILITIES = (0.05, 0.5, 0.75, 0.95, 0.995)


@pytest.mark.parametrize("correlation", [0, 0.5, 1])
def test_normal_segments_add_up_to_the_normal_that_the_correlation_gives(correlation):
    whole = combined_range([Range(100 + 3 * SCORES, 7), Range(50 + 4 * SCORES, 1)], correlation)

    expected = stats.norm(158, math.sqrt(9 + 16 + 2 * correlation * 12)).ppf(PROBABILITIES)
    assert list(map(whole.quantile, PROBABILITIES)) == approx(expected, abs=0.2)


def test_the_skew_is_kept():
    """Independent gamma variables of one scale add their shapes."""
    skewed = Range(stats.gamma(1).ppf(stats.norm.cdf(SCORES)))

    whole = combined_range([skewed] * 3, 0)

    assert list(map(whole.quantile, PROBABILITIES)) == approx(
        stats.gamma(3).ppf(PROBABILITIES), 0.02
    )


def test_the_percentile_is_taken_before_the_shift():
    liability = Range(100 + 10 * SCORES, adjustments=20)

    assert liability.quantile(0.5) == approx(120)
    assert liability.percentile_of(120) == approx(stats.norm.cdf(2))
    assert (liability.percentile_of(-1e9), liability.percentile_of(1e9)) == (0, 1)


def test_a_certain_reserve_is_in_the_middle_of_its_range():
    assert Range(np.full(len(SCORES), 5.0)).percentile_of(5) == 0.5
