"""When the schedule fires, and which fiscal period each firing closes."""

from datetime import date

import pytest

from pipeline.core.errors import InputError
from pipeline.core.periods import Calendar
from pipeline.scheduling import schedule
from pipeline.scheduling.schedule import cron_lines, date_to_close, days_after_quarter


@pytest.mark.parametrize("grain", ["month", "quarter", "year"])
def test_the_quarterly_schedule_closes_the_last_fiscal_quarter(grain):
    assert date_to_close(date(2024, 4, 10), grain, 2, True) == date(2024, 1, 31)
    assert date_to_close(date(2024, 4, 10), grain, 9, True) == date(2024, 2, 29)
    assert date_to_close(date(2024, 5, 1), grain, 2, False) == date(2024, 4, 30)


def firings(year):
    for line in cron_lines(days_after_quarter(), schedule.closing_schedule()):
        _, _, day, months, _ = line.split()
        yield from (date(year, int(month), int(day)) for month in months.split(","))


@pytest.mark.parametrize(
    ("spelling", "days", "a_year"),
    [
        ("quarterly", 31, {"month": 4, "quarter": 4, "half_year": 2, "year": 4}),
        ("1,4,7,10", 1, {"month": 4, "quarter": 4, "half_year": 2, "year": 4}),
        ("11, 2, 5, 8", 59, {"month": 4, "quarter": 4, "half_year": 2, "year": 4}),
        ("monthly", 28, {"month": 12, "quarter": 4, "half_year": 2, "year": 12}),
    ],
)
@pytest.mark.parametrize("year_starts", range(1, 13))
def test_each_fiscal_period_is_closed_once(monkeypatch, spelling, days, a_year, year_starts):
    monkeypatch.setenv("RESERVING_SCHEDULE", spelling)
    monkeypatch.setenv("RESERVING_DAYS_AFTER_QUARTER", str(days))
    for grain, count in a_year.items():
        closed = [
            (day, end)
            for day in firings(2024)
            if (end := date_to_close(day, grain, year_starts, True, schedule.closing_schedule()))
        ]
        months = [Calendar(end, grain, year_starts).valuation_date.month for _, end in closed]
        assert len(months) == len(set(months)) == count
        assert (year_starts - 1 or 12) in months
        assert all((day - end).days >= days for day, end in closed)


def test_a_moved_schedule_fires_after_its_own_quarters(monkeypatch):
    monkeypatch.setenv("RESERVING_SCHEDULE", "1,4,7,10")
    assert [f"{day:%m-%d}" for day in firings(2024)] == ["02-10", "05-10", "08-10", "11-10"]


@pytest.mark.parametrize(
    ("spelling", "days", "message"),
    [
        ("weekly", "10", "RESERVING_SCHEDULE must be quarterly, monthly"),
        ("1,4,7", "10", "such as 1,4,7,10"),
        ("monthly", "29", "from 1 to 28"),
    ],
)
def test_a_schedule_that_cannot_work_is_refused(monkeypatch, spelling, days, message):
    monkeypatch.setenv("RESERVING_SCHEDULE", spelling)
    monkeypatch.setenv("RESERVING_DAYS_AFTER_QUARTER", days)
    with pytest.raises(InputError, match=message):
        days_after_quarter()
