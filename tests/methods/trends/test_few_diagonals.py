"""`trend_glm` where most of the past is unknown."""

import numpy as np

from pipeline.methods.registry import fit
from tests.methods.books import ULTIMATES, book, changed
from tests.methods.trends.synthetic import said


def from_diagonal(first):
    data = book()
    return changed(data, lambda values: np.where(data.paid.diagonals < first, np.nan, values))


def test_two_diagonals_are_warned_of_with_the_right_reserve():
    data = from_diagonal(6)
    (warning,) = said(fit("trend_glm", data), "Only 9 of the 36 past increments")
    assert f"chain ladder's {ULTIMATES.sum() - data.paid.latest.sum():,.2f}" in warning


def test_it_is_quiet_where_the_reserve_is_near():
    for first in (0, 4):
        assert not fit("trend_glm", from_diagonal(first)).warnings
