"""Synthetic books with the rhythms that real ones have: each closes, and is stopped when cut."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipeline.quality.gaps import gaps_in, quiet_end
from pipeline.quality.rhythm import DayAxis, Rhythm

FIRST, LAST = date(2019, 1, 1), date(2024, 12, 31)
DAYS = pd.date_range(FIRST, LAST)
NUMBER = np.arange(len(DAYS))
WORKING = DAYS.day_of_week < 5
CHRISTMAS = ((DAYS.month == 12) & (DAYS.day >= 20 + DAYS.year % 4)) | (DAYS.day_of_year <= 4)

# The mean of each day's bookings.
STEADY = {
    "busy": 300 * WORKING,
    "one a day": np.ones(len(DAYS)),
    "shut over Christmas": 100 * (WORKING & ~CHRISTMAS),
    "a peak at each month's end": 10 * WORKING + 300 * DAYS.is_month_end,
    "weekly batches": 100 * (DAYS.day_of_week == 4),
    "batches on the last working day": 500 * DAYS.isin(pd.date_range(FIRST, LAST, freq="BME"))
    + 0.1,
    "quarterly batches": 500 * DAYS.is_quarter_end,
    "yearly batches": 500 * DAYS.is_year_end,
    "seasonal": 20 * (1.1 + np.sin(2 * np.pi * NUMBER / 365.25)),
    "growing": np.exp(NUMBER / 600) * WORKING,
    "daily, then monthly": np.where(DAYS.year < 2022, 20 * WORKING, 450 * DAYS.is_month_end),
    "a fifth as large since 2020": np.where(DAYS.year < 2020, 50, 10) * WORKING,
}
RESTING = {
    "sparse": np.full(len(DAYS), 0.03),
    "only in summer": 30 * DAYS.month.isin([6, 7, 8]),
    "batches early in the month": 500 * (DAYS.day == 2 + DAYS.month % 3),
    "in slow run-off": 50 * np.exp(-np.maximum(NUMBER - 700, 0) / 300),
    "in quick run-off": 50 * np.exp(-np.maximum(NUMBER - 1900, 0) / 45),
}


def on(day):
    return (date.fromisoformat(day) - FIRST).days


def drawn(means, seed=0):
    return np.random.default_rng(seed).poisson(means).astype(float)


def rhythm(counts, reserves=None):
    reserves = np.zeros(len(counts)) if reserves is None else reserves
    return Rhythm(DayAxis(FIRST, DAYS[len(counts) - 1].date()), counts, reserves)


@pytest.mark.parametrize("name", STEADY | RESTING)
def test_a_complete_book_has_no_gap(name):
    for seed, last in enumerate(("2021-03-31", "2022-12-31", "2023-06-30", "2024-12-31")):
        assert gaps_in(rhythm(drawn((STEADY | RESTING)[name], seed)[: on(last) + 1])) == []


@pytest.mark.parametrize("name", STEADY)
@pytest.mark.parametrize("stop", ["2024-11-20", "2023-02-10"])
def test_a_feed_that_stopped_is_found_from_its_last_booking(name, stop):
    counts = drawn(STEADY[name] * (on(stop) >= NUMBER))
    (gap,) = gaps_in(rhythm(counts))
    assert gap.end == len(DAYS)
    assert gap.start <= on(stop) + 1
    assert gap.booked <= 3


@pytest.mark.parametrize("name", ["busy", "a peak at each month's end", "seasonal", "growing"])
def test_a_trickle_does_not_hide_it(name):
    (gap,) = gaps_in(rhythm(drawn(STEADY[name] * np.where(on("2024-11-20") < NUMBER, 0.1, 1))))
    assert (gap.start, gap.end) == (pytest.approx(on("2024-11-21"), abs=3), len(DAYS))


def test_the_usual_bookings_are_those_of_the_same_days_in_other_months_and_years():
    (gap,) = gaps_in(rhythm(np.where(on("2024-11-20") < NUMBER, 0.0, 10)))
    assert gap[:3] == (on("2024-11-21"), len(DAYS), 0)
    # 41 days of 10. A month with fewer days may take one off.
    assert 400 <= gap.usual <= 410


def test_two_holes_do_not_hide_each_other():
    holes = [(on("2022-03-01"), on("2022-04-01")), (on("2022-09-10"), on("2022-11-01"))]
    counts = drawn(np.full(len(DAYS), 40))
    for start, end in holes:
        counts[start:end] = 0
    assert [gap[:2] for gap in gaps_in(rhythm(counts))] == holes


def test_peaks_at_the_months_ends_do_not_explain_a_hole():
    counts = drawn(STEADY["a peak at each month's end"])
    counts[on("2022-07-04") : on("2022-08-03")] = 0
    (gap,) = gaps_in(rhythm(counts))
    assert gap.end == on("2022-08-03")


def test_a_missing_batch_is_a_hole_unless_the_next_one_holds_it():
    counts = drawn(500 * DAYS.is_month_end)
    missed, counts[on("2022-05-31")] = counts[on("2022-05-31")], 0
    (gap,) = gaps_in(rhythm(counts))
    assert gap.start <= on("2022-05-31") < gap.end
    counts[on("2022-06-30")] += missed
    assert gaps_in(rhythm(counts)) == []


def test_silence_is_no_gap_once_the_case_reserves_are_gone():
    is_open = on("2024-06-30") >= NUMBER
    counts = drawn(20 * is_open)
    assert gaps_in(rhythm(counts, np.where(is_open, 1e6, 0))) == []
    assert len(gaps_in(rhythm(counts, np.full(len(DAYS), 1e6)))) == 1


def test_irregular_bordereaux_are_one_event_each():
    for seed in range(10):
        assert gaps_in(rhythm(40 * drawn(np.full(len(DAYS), 0.08), seed))) == []


@pytest.mark.parametrize(("share", "is_told"), [(0.35, True), (0.8, False)])
def test_a_quiet_quarter_is_no_gap(share, is_told):
    quiet = rhythm(drawn(20 * np.where(on("2024-10-01") <= NUMBER, share, 1)))
    assert gaps_in(quiet) == []
    assert (quiet_end(quiet) is not None) == is_told
