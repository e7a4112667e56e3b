"""`recommended` against what happened: Bestová's later years, Schedule P, SPLICE, the simulator."""

from itertools import product

import numpy as np
import pytest

from benchmarks import young_books
from benchmarks.known_futures import splice_book
from benchmarks.young_books import GRAINS, HEALTHY, YOUNG, after
from pipeline.sources.triangles.read import read_segments
from tests.support import OUTSIDE, needs_outside_data


@pytest.fixture(scope="module")
def books():
    return young_books.synthetic(10, first_seed=1)


@pytest.fixture(scope="module")
def squares():
    return read_segments(OUTSIDE / "schedule-p" / "squares.csv").values()


def test_bestovas_quarters_are_within_a_fifth_of_hindsight():
    outcomes = dict(young_books.bestova())
    assert round(outcomes["2003Q2"].true / 1e6) == 440
    assert max(abs(each.reserve / each.true - 1) for each in outcomes.values()) < 0.2
    assert np.mean([each.is_held for each in outcomes.values()]) >= 0.8


@needs_outside_data
def test_paid_at_age_ten_is_calibrated_on_the_200(squares):
    distance, inside, error = young_books.at_age_ten(squares)
    assert distance < 0.096
    assert 0.86 <= inside <= 0.94
    assert error <= 0.022


@needs_outside_data
@pytest.mark.parametrize("has_incurred", [True, False])
def test_the_tail_holds_the_years_that_a_cut_at_1992_has_not_seen(squares, has_incurred):
    outcomes = [young_books.against_age_ten(each, "1992", has_incurred) for each in squares]
    assert 0.85 <= np.mean([each.is_held for each in outcomes]) <= 0.95


@needs_outside_data
def test_few_of_the_200_raise_a_doubt(squares):
    outcomes = [young_books.against_age_ten(each, "1997", True) for each in squares]
    assert np.mean([bool(each.doubts - {"premium"}) for each in outcomes]) <= 0.1
    # That one is about the input, and some of these premiums do jump.
    assert np.mean(["premium" in each.doubts for each in outcomes]) <= 0.05


@needs_outside_data
def test_splice_is_held_or_too_short_and_held_at_the_end():
    book = splice_book(OUTSIDE / "splice")
    assert book.reserve_after(10) == pytest.approx(243_605_595, abs=1)
    for grain, has_incurred in product(GRAINS, (True, False)):
        assert not any(after(book, n, grain, has_incurred).is_silent_miss for n in range(2, 10))
        last = after(book, 10, grain, has_incurred)
        assert (last.is_held, last.doubts) == (True, frozenset())


@pytest.mark.parametrize("has_incurred", [True, False])
def test_young_synthetic_books_are_seldom_missed_in_silence(books, has_incurred):
    outcomes = [after(*each, has_incurred) for each in product(books, YOUNG, GRAINS)]
    misses = [each.times_outside for each in outcomes if each.is_silent_miss]
    assert len(misses) <= 0.06 * len(outcomes)
    assert max(misses, default=1) < 2


@pytest.mark.parametrize("grain", GRAINS)
def test_healthy_synthetic_books_seldom_raise_a_doubt(books, grain):
    assert np.mean([bool(after(book, HEALTHY, grain).doubts) for book in books]) <= 0.1
