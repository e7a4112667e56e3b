"""The smoothed shift in case adequacy."""

import numpy as np
from pytest import approx

from benchmarks.handling.books import Book, Change, lives_of
from pipeline.core.triangle import Triangle
from pipeline.methods.registry import fit
from pipeline.methods.statuses.adequacy import case_by_smoothed_shift

NAN = np.nan


def moved(case, still_open, wanted=None, costs=(1, 1, 1)):
    numbers = Triangle(("2021", "2022", "2023"), np.array(still_open, dtype=float))
    wanted = numbers.values if wanted is None else np.array(wanted)
    return case_by_smoothed_shift(np.array(case), numbers, wanted, np.array(costs))


def test_the_next_age_counts_half():
    """The usual averages are as 7 to 5. The diagonals have 1/7 and 3/5 of them, then 6/7, 2/5."""
    case = [[0, 30, 0], [10, 20, NAN], [60, NAN, NAN]]
    found = moved(case, [[0, 10, 0], [10, 10, NAN], [10, NAN, NAN]])
    assert found[1, 0] == approx(10 * (6 / 7 + 1 / 5) / (1 / 7 + 3 / 10))
    assert found[0, 1] == approx(30 * (3 / 7 + 2 / 5) / (1 / 14 + 3 / 5))
    assert [found[0, 2], found[1, 1], found[2, 0]] == approx([0, 20, 60])


def test_an_exact_shift_is_taken_out_exactly_whatever_the_sign_and_the_speed():
    """Averages of 10, 20 and 40 by age, costs that double, and a last diagonal × 1.5."""
    still_open = [[6, 4, 2], [5, 3, NAN], [7, NAN, NAN]]
    wanted = [[8, 1, 2], [5, 3, NAN], [7, NAN, NAN]]
    case = np.array([[60, 80, 120], [100, 180, NAN], [420, NAN, NAN]])
    expected = np.array([[120, 30, 120], [150, 180, NAN], [420, NAN, NAN]])
    for sign in (1, -1):
        found = moved(sign * case, still_open, wanted, (1, 2, 4))
        assert found == approx(sign * expected, nan_ok=True)


def test_no_open_claim_today_shows_no_level():
    found = moved([[5, 5, 0], [5, 0, NAN], [0, NAN, NAN]], [[1, 1, 0], [1, 0, NAN], [0, NAN, NAN]])
    assert np.isnan(found[:2, 0]).all()
    assert found[2, 0] == 0


def test_a_seasonal_quarterly_book_is_nearer_by_origin_than_under_the_plain_rule():
    errors = np.zeros(2)
    for seed in range(6):
        lives = lives_of(Book(500, 7, 4, 0.3, 1.8, seasonality=0.7), Change(adequacy=1.4), seed)
        data, true = lives.data, lives.square(lives.paid + lives.case)[:, -1]
        for at, options in enumerate(({}, {"smooth_adequacy": False})):
            ultimate = fit("berquist_sherman", data, "incurred", **options).ultimate
            errors[at] += np.abs(ultimate - true).sum()
    assert errors[0] < 0.8 * errors[1]
