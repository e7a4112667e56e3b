"""When closings run, and which period a moment closes. No clock is read here."""

import os
from datetime import date, timedelta

from pipeline.errors import InputError
from pipeline.periods import Grain, month_of

DAYS_VARIABLE = "RESERVING_DAYS_AFTER_QUARTER"
RETRY_VARIABLE = "RESERVING_RETRY_SECONDS"
HOUR_UTC = 6
# Up to 28 February, so that a day of the year means the same in leap years.
MOST_DAYS = 59


def _whole_number(variable: str, default: int, most: int) -> int:
    text = os.environ.get(variable) or str(default)
    if not text.isdecimal() or not 1 <= int(text) <= most:
        raise InputError(f"{variable} must be a whole number from 1 to {most}, not {text!r}.")
    return int(text)


def days_after_quarter() -> int:
    return _whole_number(DAYS_VARIABLE, 10, MOST_DAYS)


def retry_delay() -> timedelta:
    return timedelta(seconds=_whole_number(RETRY_VARIABLE, 60, 86_400))


def cron_lines(days: int) -> list[str]:
    """Fire ``days`` after each quarter's end.

    >>> cron_lines(10)
    ['0 6 10 1,4,7,10 *']
    >>> cron_lines(31)
    ['0 6 31 1,7,10 *', '0 6 1 5 *']
    """
    months_by_day: dict[int, list[str]] = {}
    for first_month in (1, 4, 7, 10):
        fires = date(2001, first_month, 1) + timedelta(days - 1)
        months_by_day.setdefault(fires.day, []).append(str(fires.month))
    return [f"0 {HOUR_UTC} {day} {','.join(months)} *" for day, months in months_by_day.items()]


def quarter_ended_before(day: date) -> date:
    """
    >>> [str(quarter_ended_before(day)) for day in (date(2007, 1, 1), date(2007, 3, 31))]
    ['2006-12-31', '2006-12-31']
    """
    return date(day.year, day.month - (day.month - 1) % 3, 1) - timedelta(1)


def half_year_ended_before(day: date, year_starts: int = 1) -> date:
    """
    >>> [str(half_year_ended_before(date(2007, 4, 10), month)) for month in (1, 4)]
    ['2006-12-31', '2007-03-31']
    """
    year, month = divmod(month_of(day) - (day.month - year_starts) % 6, 12)
    return date(year, month + 1, 1) - timedelta(1)


def date_to_close(day: date, grain: Grain, year_starts: int, is_scheduled: bool) -> date | None:
    """For a DAG run that names no valuation date. None if it has nothing to close.

    The schedule is laid down before the settings can be read, so it fires each quarter. A
    half-year falls to the firing that follows the quarter in which it ended.
    """
    quarter_end = quarter_ended_before(day)
    if grain != "half_year":
        return quarter_end
    if not is_scheduled:
        return half_year_ended_before(day, year_starts)
    end = half_year_ended_before(quarter_end + timedelta(1), year_starts)
    return end if end > quarter_ended_before(quarter_end) else None
