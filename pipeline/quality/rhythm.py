"""How many bookings a stretch of days would usually have, by the source's own history.

A stretch is compared with the same days of the months before it and of other years. Both keep
month-end batches in step, and the second keeps holidays and seasons. Days are numbered from the
first, and a stretch runs from its start up to, but not including, its end.
"""

from datetime import date
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

Days = NDArray[np.int64]
Values = NDArray[np.float64]

YEAR, MONTH = 365, 30
MONTHS_COMPARED, FEWEST_MONTHS = 12, 2
YEARS_COMPARED = 3
HOLIDAY = 0.8
# Case reserves may halve before the bookings are expected to fall with them.
RESERVE_LEEWAY = 2
IN_BATCHES = 0.9
FEWEST_BATCH_GAPS, SHORTEST_BATCH_GAP = 3, 6


class DayAxis:
    """The days from ``first`` to ``last``, which all of a source's series share."""

    def __init__(self, first: date, last: date) -> None:
        self.first, self.size = first, (last - first).days + 1
        self.moved = cache(self._moved)

    def _moved(self, months: int) -> Days:
        """Each day's number so many months later. A month's last days stay its last."""
        start = np.datetime64(self.first)
        days = start + np.arange(self.size + 1)
        own = days.astype("datetime64[M]")
        begins, ends = ((own + months + n).astype("datetime64[D]") for n in (0, 1))
        since, until = days - own.astype("datetime64[D]"), (own + 1).astype("datetime64[D]") - days
        moved = np.where(since.astype(int) < 15, begins + since, ends - until)
        return np.asarray((moved - start).astype(np.int64))


class Rhythm:
    """``reserves`` is the case reserve at the end of each day."""

    def __init__(self, axis: DayAxis, counts: Values, reserves: Values) -> None:
        self.axis, self.counts = axis, counts
        self.begins = int(np.argmax(counts > 0))
        self._sums = running(counts)
        self._reserves = np.concatenate([[0.0], reserves])

    def booked(self, starts: Days, ends: Days) -> Values:
        return self._sums[self._within(ends)] - self._sums[self._within(starts)]

    def daily_rate(self, days: Days) -> Values:
        """Over the year before each."""
        return self.booked(days - YEAR, days) / np.clip(days - self.begins, 1, YEAR)

    def lately(self, days: Days) -> Values:
        """The month before each, and what chance may have taken from it."""
        return at_most(self.booked(days - MONTH, days))

    def usual(self, starts: Days, ends: Days) -> tuple[Values, NDArray[np.bool_]]:
        """A cautious figure for each stretch, and whether other years have had a say in it."""
        clear = np.ceil((ends - starts) / 30.5).astype(np.int64)
        steps = np.arange(MONTHS_COMPARED)[:, None]
        counts, scales = self._compared(starts, ends, -(clear + steps))
        by_month = np.sort(counts * np.minimum(scales, 1), axis=0)
        known = np.isfinite(by_month).sum(axis=0)

        years = 12 * (np.ceil(clear / 12).astype(np.int64) + steps[:YEARS_COMPARED])
        counts, scales = self._compared(starts, ends, np.concatenate([-years, years[:1]]))
        seasons = np.isfinite(counts).sum(axis=0)
        in_season = np.fmin.reduce(counts * scales, axis=0)
        every_year = np.fmin.reduce(counts * np.minimum(scales, 1), axis=0)

        # The lower quartile forgives an earlier gap, but only other years can rule out a season.
        rank = np.where(seasons > 0, known // 4, 0)
        monthly = np.where(known >= FEWEST_MONTHS, by_month[rank, np.arange(len(starts))], 0)
        monthly = np.minimum(monthly, self.lately(starts) * np.maximum((ends - starts) / MONTH, 1))
        seasonal = np.where(seasons >= YEARS_COMPARED, every_year, 0)
        usual = np.maximum(np.fmin(monthly, in_season), seasonal)
        # Holidays are longer in some years than in others.
        is_holiday = (ends - starts <= MONTH) & (in_season < HOLIDAY * monthly)
        return np.where(is_holiday, usual / 3, usual), seasons > 0

    def clump(self, days: Days) -> Values:
        """How many bookings come as one event, in the year before each: variance ÷ mean.

        Successive days' differences give the variance, so that a trend does not count.
        """
        ordinary, jumps = (
            sums[days] - sums[self._within(days - YEAR)] + 1 for sums in self._ordinary_days
        )
        return (
            np.maximum(jumps / (2 * ordinary), 1) * (self.booked(days - YEAR, days) + 1) / ordinary
        )

    @cached_property
    def busy_days(self) -> Days:
        """Days with bookings, without the stray rows between batches."""
        ordered = np.sort(self.counts)
        middle = ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)]
        return np.flatnonzero(self.counts > middle / 4)

    def batch_gap(self, day: int) -> float | None:
        """The days between batches, if bookings came in regular batches up to this day."""
        busy = self.busy_days[: np.searchsorted(self.busy_days, day)]
        since = max(day - YEAR, 0)
        if self.counts[busy[busy >= since]].sum() < IN_BATCHES * self.counts[since:day].sum():
            return None
        # A batch may take a few days.
        batches = busy[np.diff(busy, append=2 * self.axis.size + MONTH) > 3]
        gaps = np.diff(batches[-MONTHS_COMPARED:])
        if (
            len(gaps) < FEWEST_BATCH_GAPS
            or (typical := float(np.median(gaps))) < SHORTEST_BATCH_GAP
        ):
            return None
        is_regular = np.abs(gaps - typical) <= max(1, typical / 5)
        is_brief = (busy > batches[-len(gaps) - 1]).sum() <= len(gaps) * max(1, typical / 6)
        return typical if is_brief and (~is_regular).sum() <= len(gaps) // 8 else None

    @cached_property
    def ordinary(self) -> Values:
        """The counts, capped: a month-end peak says nothing about the other days."""
        return np.asarray(np.minimum(self.counts, np.quantile(self.counts[self.counts > 0], 0.9)))

    @cached_property
    def _ordinary_days(self) -> tuple[Values, Values]:
        return running(self.ordinary), running(np.diff(self.ordinary, prepend=0) ** 2)

    def _compared(self, starts: Days, ends: Days, months: Days) -> tuple[Values, Values]:
        """The bookings of the moved stretches, and today's size of the book against theirs."""
        then_starts, then_ends = np.empty_like(months), np.empty_like(months)
        for shift in np.unique(months):
            rows, columns = np.nonzero(months == shift)
            moved = self.axis.moved(int(shift))
            then_starts[rows, columns] = moved[starts[columns]]
            then_ends[rows, columns] = moved[ends[columns]]

        reserves_then = self._reserves[self._within(then_ends)]
        with np.errstate(divide="ignore", invalid="ignore"):
            by_year = self.daily_rate(starts) / self.daily_rate(then_starts)
            by_month = self.lately(starts) / self.booked(then_starts - MONTH, then_starts)
            by_reserve = RESERVE_LEEWAY * np.maximum(self._reserves[ends], 0) / reserves_then
        # What has more than halved is fading, and will go on to fade.
        scales = np.fmin(by_year, by_month * np.minimum(2 * by_month, 1))
        is_run_down = (reserves_then > 0) & (by_reserve < 1)
        scales = np.where(is_run_down, np.fmin(scales, by_reserve), scales)
        is_known = (then_starts > self.begins) & (then_ends <= self.axis.size) & (by_year < 10)
        return np.where(is_known, self.booked(then_starts, then_ends), np.nan), scales

    def _within(self, days: Days) -> Days:
        return np.clip(days, 0, self.axis.size)


def at_most(count: Values) -> Values:
    return np.asarray(count + 2 * np.sqrt(count) + 1)


def running(values: Values) -> Values:
    return np.concatenate([[0.0], np.cumsum(values)])
