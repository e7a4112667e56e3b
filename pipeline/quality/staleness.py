"""The check `stale_source`: gaps in the bookings of the source or of a segment, in words."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from pipeline.quality.gaps import Gap, gaps_in, quiet_end
from pipeline.quality.rhythm import YEAR, DayAxis, Rhythm, Values
from pipeline.quality.shortfall import Shortfall

_EPOCH = date(1970, 1, 1)
MOST_YEARS = 50
# Even the sparsest book is stale after so long, unless it has been as silent before.
FORGOTTEN_DAYS, TIMES_ITS_LONGEST = 2 * YEAR, 3
# A segment that lacks this much of what the whole source lacks is the cause.
NEARLY_ALL = 0.8

# The columns of completeness/activity.sql.
_DAY, _MOVEMENTS, _PAYMENTS, _ESTIMATES, _PAID, _ESTIMATED, _RESERVE_CHANGE, _REPORTS = range(8)
_WIDTH = 8


class Feed(NamedTuple):
    noun: str
    counts: int
    amounts: int


_ALL = Feed("movements", _MOVEMENTS, _PAID)
# Payments and case reserves often come from two systems.
_FEEDS = (
    _ALL,
    Feed("payments", _PAYMENTS, _PAID),
    Feed("case reserve changes", _ESTIMATES, _ESTIMATED),
)
_NEW_CLAIMS = Feed("newly reported claims", _REPORTS, _PAID)


@dataclass(frozen=True)
class Lull:
    """``amount`` is what the missing bookings would come to, at the average of the year before."""

    segment: str | None
    noun: str
    gap: Gap
    first: date
    last: date
    is_at_the_end: bool
    amount: float

    @property
    def missing(self) -> float:
        return self.gap.usual - self.gap.booked

    def __str__(self) -> str:
        who = "The source" if self.segment is None else f"Segment {self.segment}"
        has = f"only {self.gap.booked:,.0f}" if self.gap.booked else "no"
        noun = self.noun.removesuffix("s") if self.gap.booked == 1 else self.noun
        until = f"the valuation date {self.last}" if self.is_at_the_end else self.last
        return (
            f"{who} has {has} {noun} in the {self.gap.end - self.gap.start:,} days from "
            f"{self.first} to {until}. By its own history, about {self.gap.usual:,.0f} or more "
            "were due."
        )

    def shortfall(self) -> Shortfall:
        return Shortfall("stale_source", self.segment, self.amount, str(self))


class Activity:
    """The bookings of each day up to the valuation date, from completeness/activity.sql."""

    def __init__(self, packed: Iterable[tuple[str, bytes]], valuation_date: date) -> None:
        self._segments = {
            segment: np.frombuffer(days, ">f8").reshape(-1, _WIDTH) for segment, days in packed
        }
        last = (valuation_date - _EPOCH).days
        first = min((rows[0, _DAY] for rows in self._segments.values()), default=last)
        self._first = max(int(first), last - MOST_YEARS * YEAR)
        self._axis = DayAxis(_EPOCH + timedelta(self._first), valuation_date)
        self._whole = np.zeros((_WIDTH, self._axis.size))
        for rows in self._segments.values():
            self._whole += self._by_day(rows)

    def gaps(self) -> list[Lull]:
        """A gap in the whole source is told once, not again for each segment."""
        whole = list(self._gaps(None, self._whole)) or list(self._forgotten())
        own = [lull for name, days in self._parts() for lull in self._gaps(name, days)]
        told = []
        for lull in whole:
            within = [each for each in own if each.gap.overlaps(lull.gap)]
            is_one_segment = len(within) == 1 and within[0].missing >= NEARLY_ALL * lull.missing
            if not (is_one_segment and lull.gap.booked):
                told.append(lull)
        return told + [each for each in own if each.gap.adds_to(t.gap for t in told)]

    def quiet_end(self) -> Lull | None:
        rhythm = self._rhythm(self._whole, _ALL)
        gap = rhythm and quiet_end(rhythm)
        return self._lull(None, self._whole, _ALL, gap) if gap else None

    def without_new_claims(self) -> Iterator[Lull]:
        """In the last year. Longer ago, it was the start of a run-off."""
        for name, days in self._parts() if len(self._segments) > 1 else [(None, self._whole)]:
            rhythm = self._rhythm(days, _NEW_CLAIMS)
            for gap in gaps_in(rhythm) if rhythm else ():
                if gap.end == self._axis.size and gap.end - gap.start <= YEAR:
                    yield self._lull(name, days, _NEW_CLAIMS, gap)

    def _parts(self) -> Iterator[tuple[str, Values]]:
        if len(self._segments) > 1:
            for name, rows in self._segments.items():
                yield name, self._by_day(rows)

    def _by_day(self, rows: Values) -> Values:
        days = np.maximum(rows[:, _DAY].astype(np.int64) - self._first, 0)
        return np.array([np.bincount(days, column, self._axis.size) for column in rows.T])

    def _rhythm(self, days: Values, feed: Feed) -> Rhythm | None:
        counts = days[feed.counts].copy()
        if np.count_nonzero(counts) < 2:
            return None
        # The first day may hold opening balances, which are no part of the rhythm.
        first = int(np.argmax(counts > 0))
        counts[first] = min(counts[first], counts[first + 1 :].max())
        return Rhythm(self._axis, counts, days[_RESERVE_CHANGE].cumsum() * (feed != _NEW_CLAIMS))

    def _gaps(self, segment: str | None, days: Values) -> Iterator[Lull]:
        told: list[Gap] = []
        for feed in _FEEDS:
            rhythm = self._rhythm(days, feed)
            for gap in gaps_in(rhythm) if rhythm else ():
                if gap.adds_to(told) and not _has_run_off(days, gap):
                    told.append(gap)
                    is_silent = not days[_MOVEMENTS, gap.start : gap.end].any()
                    named = feed._replace(noun=_ALL.noun) if is_silent else feed
                    yield self._lull(segment, days, named, gap)

    def _forgotten(self) -> Iterator[Lull]:
        """For a book too sparse to have a rhythm. One that has settled every claim may rest."""
        days = self._whole
        active = np.flatnonzero(days[_MOVEMENTS])
        is_settled = days[_ESTIMATED].any() and days[_RESERVE_CHANGE].sum() < 1
        if len(active) < 2 or is_settled:
            return
        start, silence = int(active[-1]) + 1, self._axis.size - int(active[-1]) - 1
        if silence > max(FORGOTTEN_DAYS, TIMES_ITS_LONGEST * np.diff(active).max()):
            rate = days[_MOVEMENTS, max(start - 3 * YEAR, 0) :].sum() / (3 * YEAR)
            yield self._lull(None, days, _ALL, Gap(start, self._axis.size, 0, rate * silence))

    def _lull(self, segment: str | None, days: Values, feed: Feed, gap: Gap) -> Lull:
        after_opening = int(np.argmax(days[_MOVEMENTS] > 0)) + 1
        year = days[:, max(gap.start - YEAR, after_opening) : gap.start].sum(axis=1)
        amount = (gap.usual - gap.booked) * year[feed.amounts] / max(year[feed.counts], 1)
        first, last = (self._axis.first + timedelta(day) for day in (gap.start, gap.end - 1))
        return Lull(segment, feed.noun, gap, first, last, gap.end == self._axis.size, amount)


def _has_run_off(days: Values, gap: Gap) -> bool:
    """With no new claims for long and no case reserves, the last payments may come together."""
    age = gap.start - int(np.argmax(days[_MOVEMENTS] > 0))
    new_claims = days[_REPORTS, gap.start - min(age // 2, YEAR) :].sum()
    return bool(not new_claims and days[_RESERVE_CHANGE, : gap.end].sum() < 1)
