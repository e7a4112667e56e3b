"""The grain and the valuation date that the booking dates allow."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise

from pipeline.core.periods import MONTHS_IN, Grain, month_end, month_of
from pipeline.sources.guesses.histories import Histories

# A period's last working day is no further from its end.
LAST_DAYS = 5


@dataclass(frozen=True)
class Timing:
    grain: Grain
    year_starts: int
    valuation_date: date
    why: str
    is_on_first_days: bool = False


def are_fixed_days(days: Collection[date], rows: int) -> bool:
    """Many rows on each day, and no more than one such day in a month."""
    if not days or len(set(map(month_of, days))) < len(days):
        return False
    at_turns = all(day.day == 1 or _ends_month(day) for day in days)
    return rows >= (1.5 if at_turns else 10) * len(days)


def are_period_ends(days: Collection[date], rows: int) -> bool:
    """For rows that are no snapshots. The first of a month may stand for that very month."""
    is_yearly = len({day.month for day in days}) == 1 < len(days)
    return are_fixed_days(days, rows) and (is_yearly or all(map(_ends_month, days)))


def _ends_month(day: date) -> bool:
    return (month_end(day.year, day.month) - day).days < LAST_DAYS


def are_snapshots(histories: Histories) -> bool:
    """On fixed days. Balances that are written only when they change skip most of those."""
    days = sorted({day for day in histories.days if day})
    places = {day: place for place, day in enumerate(days)}
    gaps = [
        places[later] - places[day]
        for row, next_row in histories.steps()
        if (day := histories.days[row]) and (later := histories.days[next_row]) and day != later
    ]
    return (
        are_fixed_days(days, len(histories.days)) and sum(gap > 1 for gap in gaps) <= len(gaps) / 10
    )


def timing_of(days: Collection[date], are_fixed: bool, today: date) -> Timing | None:
    """``days`` are the distinct booking dates. Those after today are slips, or forecasts."""
    past = sorted(day for day in days if date(1900, 1, 1) <= day <= today)
    if not past:
        return None
    if not are_fixed:
        return _of_a_ledger(past, today)
    return replace(_of_fixed_days(past), is_on_first_days=all(day.day == 1 for day in past))


def _end_of(month: int) -> date:
    return month_end(month // 12, month % 12 + 1)


def _of_a_ledger(days: list[date], today: date) -> Timing:
    """A quarter counts as complete if its end is no further than bookings usually are apart."""
    last = days[-1]
    month = month_of(last) // 3 * 3 + 2
    usual = max([LAST_DAYS, *((b - a).days for a, b in pairwise(days[-20:]))])
    is_cut = (_end_of(month) - last).days > usual or _end_of(month) > today
    if is_cut and days[0] <= _end_of(month - 3):
        month -= 3
    return Timing("quarter", 1, _end_of(month), "or month, half_year, year")


def _of_fixed_days(days: list[date]) -> Timing:
    months = {month_of(day) for day in days}
    ends = {month_of(day) for day in days if _ends_month(day)}
    why = "the finest that the dates fit" if ends else "the dates end no month, so only years fit"
    finer: tuple[Grain, ...] = ("quarter", "half_year")
    for grain in finer:
        step = MONTHS_IN[grain]
        # The calendar's own periods come first.
        for phase in (step - 1, *range(step - 1)):
            wanted = [each for each in range(min(months), max(months) + 1) if each % step == phase]
            if len(wanted) > 1 and ends.issuperset(wanted) and len(ends) > 1:
                starts = 1 if phase == step - 1 else phase + 2
                return Timing(grain, starts, _end_of(wanted[-1]), why)

    def missing(last: int) -> int:
        return sum(each not in months for each in range(last, min(months) - 1, -12))

    recent = [each for each in months if each > max(months) - 12]
    last = min(recent, key=lambda each: (missing(each), -each))
    # The first of January stands for the end of December.
    closing = {month_of(day - timedelta(LAST_DAYS)) % 12 for day in days}
    own = next(month_of(day - timedelta(LAST_DAYS)) for day in days if month_of(day) == last)
    has_december = 11 in closing and (
        own % 12 == 11 or len(months) > 1.5 * len({m // 12 for m in months})
    )
    return Timing("year", 1 if has_december else (own + 1) % 12 + 1, _end_of(last), why)
