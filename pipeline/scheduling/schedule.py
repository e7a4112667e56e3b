"""When closings run, and which quarter a moment closes. No clock is read here."""

import os
from datetime import date, timedelta

from pipeline.errors import InputError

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
