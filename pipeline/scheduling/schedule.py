"""When closings run, and which period a moment closes. No clock is read here."""

import os
from dataclasses import dataclass
from datetime import date, timedelta

from pipeline.core.errors import InputError
from pipeline.core.periods import MONTHS_IN, Grain, month_of

DAYS_VARIABLE = "RESERVING_DAYS_AFTER_QUARTER"
RETRY_VARIABLE = "RESERVING_RETRY_SECONDS"
SCHEDULE_VARIABLE = "RESERVING_SCHEDULE"
WAIT_VARIABLE = "RESERVING_WAIT_HOURS"
POLL_VARIABLE = "RESERVING_POLL_SECONDS"
HOUR_UTC = 6
# Up to 28 February, so that a day of the year means the same in leap years.
MOST_DAYS = 59
# A later firing would fall after the next month's end, and close that.
MOST_DAYS_MONTHLY = 28


@dataclass(frozen=True)
class Schedule:
    """A closing is due after every ``months`` months, counted from the month ``starts``."""

    months: int = 3
    starts: int = 1

    @property
    def first_months(self) -> list[int]:
        return [month for month in range(1, 13) if (month - self.starts) % self.months == 0]

    @property
    def spelling(self) -> str:
        """For RESERVING_SCHEDULE.

        >>> Schedule(3, 2).spelling, Schedule(3, 4).spelling, Schedule(1).spelling
        ('1,4,7,10', '3,6,9,12', 'monthly')
        """
        ends = sorted((month - 2) % 12 + 1 for month in self.first_months)
        return "monthly" if self.months == 1 else ",".join(map(str, ends))


QUARTERLY, MONTHLY = Schedule(), Schedule(1)


def closing_schedule() -> Schedule:
    text = os.environ.get(SCHEDULE_VARIABLE) or "quarterly"
    known = {each.spelling: each for each in (MONTHLY, QUARTERLY, Schedule(3, 2), Schedule(3, 3))}
    spelled = ",".join(sorted(text.lower().replace(",", " ").split(), key=lambda m: (len(m), m)))
    if found := (known | {"quarterly": QUARTERLY}).get(spelled):
        return found
    raise InputError(
        f"{SCHEDULE_VARIABLE} must be quarterly, monthly, or the months in which your quarters "
        f"end, such as 1,4,7,10. It is {text!r}."
    )


def _whole_number(variable: str, default: int, most: int) -> int:
    text = os.environ.get(variable) or str(default)
    if not text.isdecimal() or not 1 <= int(text) <= most:
        raise InputError(f"{variable} must be a whole number from 1 to {most}, not {text!r}.")
    return int(text)


def days_after_quarter() -> int:
    most = MOST_DAYS_MONTHLY if closing_schedule() == MONTHLY else MOST_DAYS
    return _whole_number(DAYS_VARIABLE, 10, most)


def retry_delay() -> timedelta:
    return timedelta(seconds=_whole_number(RETRY_VARIABLE, 60, 86_400))


def longest_wait() -> timedelta | None:
    """How long after its firing a closing waits for its source. None if it does not wait."""
    if not os.environ.get(WAIT_VARIABLE):
        return None
    return timedelta(hours=_whole_number(WAIT_VARIABLE, 1, 2400))


def poll_interval() -> timedelta:
    return timedelta(seconds=_whole_number(POLL_VARIABLE, 1800, 86_400))


def cron_lines(days: int, schedule: Schedule = QUARTERLY) -> list[str]:
    """Fire ``days`` after each of the schedule's periods.

    >>> cron_lines(10)
    ['0 6 10 1,4,7,10 *']
    >>> cron_lines(31)
    ['0 6 31 1,7,10 *', '0 6 1 5 *']
    """
    months_by_day: dict[int, list[str]] = {}
    for first_month in schedule.first_months:
        fires = date(2001, first_month, 1) + timedelta(days - 1)
        months_by_day.setdefault(fires.day, []).append(str(fires.month))
    return [f"0 {HOUR_UTC} {day} {','.join(months)} *" for day, months in months_by_day.items()]


def _ended_before(day: date, months: int, year_starts: int) -> date:
    year, month = divmod(month_of(day) - (day.month - year_starts) % months, 12)
    return date(year, month + 1, 1) - timedelta(1)


def quarter_ended_before(day: date) -> date:
    """
    >>> [str(quarter_ended_before(day)) for day in (date(2007, 1, 1), date(2007, 3, 31))]
    ['2006-12-31', '2006-12-31']
    """
    return _ended_before(day, 3, 1)


def half_year_ended_before(day: date, year_starts: int = 1) -> date:
    """
    >>> [str(half_year_ended_before(date(2007, 4, 10), month)) for month in (1, 4)]
    ['2006-12-31', '2007-03-31']
    """
    return _ended_before(day, 6, year_starts)


def date_to_close(
    day: date, grain: Grain, year_starts: int, is_scheduled: bool, schedule: Schedule = QUARTERLY
) -> date | None:
    """For a DAG run that names no valuation date. None if it has nothing to close.

    The schedule is laid down before the settings can be read. So a fiscal period falls to the
    firing that follows the schedule's period in which it ended.
    """
    # Years can be valued at any month's end.
    months = max(schedule.months, 1 if grain == "year" else MONTHS_IN[grain])
    if not is_scheduled:
        return _ended_before(day, months, year_starts)
    last = _ended_before(day, schedule.months, schedule.starts)
    end = _ended_before(last + timedelta(1), months, year_starts)
    return end if end > _ended_before(last, schedule.months, schedule.starts) else None
