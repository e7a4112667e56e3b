"""Faults that are planted in healthy synthetic books raise the doubt that names them."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.known_futures import simulated
from pipeline.backtest.cuts import known_at
from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.registry import fit
from tests.support import triangle

BOOKS = [known_at(square, "2006Q4") for square in simulated(5, 30_000).values()]


def kinds(data):
    return {doubt.kind for doubt in fit("recommended", data, draws=200).doubts}


def with_case_reserves_times(factor, data):
    paid, incurred = data.paid.values, data.incurred.values
    is_today = data.paid.diagonals == data.paid.last_diagonal
    values = np.where(is_today, paid + factor * (incurred - paid), incurred)
    return replace(data, incurred=Triangle(data.paid.origins, values))


@pytest.mark.parametrize("book", BOOKS[1:])
def test_case_reserves_that_were_raised_at_a_stroke(book):
    assert kinds(book) == set()
    assert "paid_and_incurred" in kinds(with_case_reserves_times(2.5, book))


@pytest.mark.parametrize(
    ("of_the_premium", "of_the_claims", "is_doubted"),
    [(1, 1, False), (1 / 3, 1, True), (3, 1, True), (1 / 3, 1 / 3, False), (3, 3, False)],
)
def test_a_premium_that_jumps_alone(of_the_premium, of_the_claims, is_doubted):
    rows = ([40, 75, 95, 100, 101], [50, 80, 104, 108], [45, 90, 110], [38, 70])
    paid = triangle(*rows, [44 * of_the_claims])
    premium = dict.fromkeys(paid.origins, 150) | {"2005": 150 * of_the_premium}

    assert ("premium" in kinds(SegmentData(paid, series={"premium": premium}))) == is_doubted


def test_a_first_cell_of_half_a_year_may_be_empty():
    """A book that began in the second half of its first year."""
    rows = ([20, 70, 95, 100, 101], [25, 80, 104, 108], [22, 90, 110], [19, 70], [22])
    data = SegmentData(triangle([0, 30, 45, 50, 50, 50], *rows), elapsed_share=0.5)

    assert "thin_data" not in kinds(data)
