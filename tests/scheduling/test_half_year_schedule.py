"""Which half-year a DAG run closes."""

from datetime import date, timedelta

import pytest

from pipeline.core.periods import Calendar
from pipeline.scheduling.schedule import MOST_DAYS, date_to_close

FIRINGS = [date(2024, month, 10) for month in (1, 4, 7, 10)]


@pytest.mark.parametrize(
    ("year_starts", "closed"),
    [
        (1, [date(2023, 12, 31), None, date(2024, 6, 30), None]),
        (4, [None, date(2024, 3, 31), None, date(2024, 9, 30)]),
        (9, [None, date(2024, 2, 29), None, date(2024, 8, 31)]),
    ],
)
def test_the_schedule_skips_every_other_quarter(year_starts, closed):
    assert [date_to_close(day, "half_year", year_starts, True) for day in FIRINGS] == closed


@pytest.mark.parametrize("year_starts", range(1, 13))
@pytest.mark.parametrize("days", [1, MOST_DAYS])
def test_each_half_year_is_closed_once(year_starts, days):
    firings = [day.replace(day=1) + timedelta(days - 1) for day in FIRINGS]
    closed = filter(None, (date_to_close(day, "half_year", year_starts, True) for day in firings))

    first, second = (Calendar(day, "half_year", year_starts).period for day in closed)
    assert second == first + 1


def test_a_manual_run_closes_the_last_half_year():
    assert date_to_close(date(2024, 6, 30), "half_year", 1, False) == date(2023, 12, 31)
    assert date_to_close(date(2024, 2, 1), "half_year", 2, False) == date(2024, 1, 31)


@pytest.mark.parametrize("grain", ["month", "quarter", "year"])
def test_other_grains_close_each_quarter(grain):
    assert date_to_close(date(2024, 4, 10), grain, 1, True) == date(2024, 3, 31)
