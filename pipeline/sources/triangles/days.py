"""Whether rows that are dated by single days cover an origin. Only their rhythm can tell."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from pipeline.core.periods import MONTHS_IN, month_of
from pipeline.sources.files.period_names import Period

# The share of the steps between rows that makes a rhythm: of months, and of days.
MONTHLY_SHARE, DAILY_SHARE = 0.75, 0.9
# Rows without a rhythm may pause this many times as long as they do in the usual origin.
LONG_PAUSE = 2


class Pause(NamedTuple):
    """Days without a row. If it ``breaks_rhythm``, rows are surely missing."""

    first: date
    last: date
    breaks_rhythm: bool = False

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1


def months_to_a_row(days: Collection[date]) -> int:
    """1 for a row each month, 3 for one each quarter, and so on; 0 without such a rhythm.

    >>> months_to_a_row([date(2020, month, 15) for month in (2, 5, 8, 11)])
    3
    """
    steps = Counter(later - earlier for earlier, later in pairwise(sorted(map(month_of, days))))
    step = min(steps, default=0)
    is_rhythm = all(each % step == 0 for each in steps) if step in MONTHS_IN.values() else False
    return step if is_rhythm and steps[step] >= MONTHLY_SHARE * steps.total() else 0


def odd_pauses(
    days: Mapping[Period, Sequence[date]], months: Mapping[Period, int]
) -> dict[Period, Pause]:
    """For the origins that have one. The rows should cover an origin's first ``months``."""
    if not days:
        return {}
    pauses = {period: _pauses(own, period, months[period]) for period, own in days.items()}
    longest = {period: max(own, key=lambda each: each.days) for period, own in pauses.items()}
    every = sorted(day for own in days.values() for day in own)
    steps = Counter((later - earlier).days for earlier, later in pairwise(every))
    step, count = steps.most_common(1)[0] if steps else (0, 0)
    if count > 2 and count >= DAILY_SHARE * steps.total():
        return {
            period: pause._replace(breaks_rhythm=True)
            for period, pause in longest.items()
            if pause.days >= step
        }
    usual = median_low(pause.days for pause in longest.values())
    # A week's holiday is no gap.
    found = {at: own for at, own in longest.items() if own.days > max(LONG_PAUSE * usual, 7)}
    # A file is most often cut at its end, so there the other origins' ends are the measure.
    newest = max(pauses)
    usual_end = median_low(own[-1].days for own in pauses.values())
    if pauses[newest][-1].days > max(LONG_PAUSE * usual_end, usual_end + 14):
        found.setdefault(newest, pauses[newest][-1])
    return found


def _pauses(days: Sequence[date], period: Period, months: int) -> list[Pause]:
    """Before each row, and after the last. Some have no days."""
    start, end = (
        date(month // 12, month % 12 + 1, 1).toordinal()
        for month in (period.first_month, period.first_month + months)
    )
    marks = [start - 1, *sorted(day.toordinal() for day in days), end]
    return [
        Pause(date.fromordinal(earlier + 1), date.fromordinal(later - 1))
        for earlier, later in pairwise(marks)
    ]
