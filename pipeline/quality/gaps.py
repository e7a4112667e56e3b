"""Stretches in which a series has far fewer bookings than its own rhythm leads one to expect."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from pipeline.quality.rhythm import IN_BATCHES, MONTH, YEAR, Days, Rhythm, Values, at_most, running

# Shares of the usual bookings.
THIN, QUIET, TRICKLE = 0.25, 0.5, 0.1
FEWEST_MISSING = 15
LENGTHS = (14, 28, 56, 91, 182, 365)
# A long silence is judged by its beginning too, for which a young book has a comparison.
SILENCES = (92, 366, 731)


class Bar(NamedTuple):
    """What a stretch must reach to count. ``surprise`` is −ln of its chance, roughly."""

    days: int
    days_in_first_year: int
    days_of_bookings: int
    surprise: float


AT_THE_END = Bar(days=6, days_in_first_year=14, days_of_bookings=5, surprise=10)
# Higher, since a history has thousands of stretches in which chance can make a lull.
IN_THE_MIDDLE = Bar(days=12, days_in_first_year=21, days_of_bookings=10, surprise=18)


class Gap(NamedTuple):
    """``usual`` is a cautious figure, so the true loss is more likely larger than smaller."""

    start: int
    end: int
    booked: float
    usual: float

    def overlaps(self, other: "Gap") -> bool:
        return self.start < other.end and other.start < self.end

    def adds_to(self, told: Iterable["Gap"]) -> bool:
        """Whether it is still a gap without the days that those account for."""
        shared = [min(self.end, each.end) - max(self.start, each.start) for each in told]
        length = self.end - self.start
        beyond = length - sum(days for days in shared if days > 0)
        missing = (self.usual - self.booked) * beyond / length
        return beyond == length or (beyond > MONTH and missing >= FEWEST_MISSING)


def gaps_in(rhythm: Rhythm) -> list[Gap]:
    seen: list[Gap] = []
    found: list[Gap] = []
    for stretch in _lulls(rhythm, *_stretches(rhythm), THIN):
        if any(map(stretch.overlaps, seen)) or not _is_sudden(rhythm, stretch, THIN):
            continue
        gap = _whole_of(rhythm, stretch)
        if _is_new_level(gap):
            # A year on, the new level is the rhythm, and can have gaps of its own.
            seen.append(stretch._replace(end=max(stretch.end, gap.start + YEAR)))
            continue
        is_explained = _is_caught_up(rhythm, gap) or _is_new_rhythm(rhythm, gap)
        if not is_explained and not any(map(gap.overlaps, found)):
            found.append(gap)
        seen.append(gap)
    return sorted(found)


def quiet_end(rhythm: Rhythm) -> Gap | None:
    """Too many bookings for a stopped feed, and too few for chance."""
    starts = rhythm.axis.size - np.arange(LENGTHS[1], LENGTHS[3] + 2)
    starts = starts[starts > rhythm.begins]
    lulls = _lulls(rhythm, starts, np.full_like(starts, rhythm.axis.size), QUIET)
    return next((lull for lull in lulls if _is_sudden(rhythm, lull, QUIET)), None)


def _stretches(rhythm: Rhythm) -> tuple[Days, Days]:
    """Each silence, each stretch up to the last day, and stretches of set lengths anywhere."""
    size = rhythm.axis.size
    pairs = []
    for days in (np.flatnonzero(rhythm.counts), rhythm.busy_days):
        following = np.append(days[1:], size)
        pairs += [(days + 1, np.minimum(following, days + 1 + most)) for most in SILENCES]
    latest = size - np.arange(AT_THE_END.days, LENGTHS[3] + 2)
    pairs.append((latest, np.full_like(latest, size)))
    for length in LENGTHS:
        anywhere = np.arange(size - length, rhythm.begins, -(length // LENGTHS[0]))
        pairs.append((anywhere, anywhere + length))
    starts, ends = np.concatenate(pairs, axis=1)
    usable = (starts > rhythm.begins) & (ends - starts >= AT_THE_END.days)
    return starts[usable], ends[usable]


def _lulls(rhythm: Rhythm, starts: Days, ends: Days, share: float) -> Iterator[Gap]:
    """Those that have no more than this share of the usual bookings, the surest first."""
    booked, rate = rhythm.booked(starts, ends), rhythm.daily_rate(starts)
    # A quick first look. Twice the year's rate leaves room for a busy season.
    ceiling = 2 * rate * (ends - starts)
    near = (booked <= share * ceiling) & (ceiling >= FEWEST_MISSING)
    if not near.any():
        return
    starts, ends, booked, rate = starts[near], ends[near], booked[near], rate[near]
    usual, has_seasons = rhythm.usual(starts, ends)
    surprise = _surprise(booked, usual) / rhythm.clump(starts)
    for at in sorted(np.flatnonzero(booked <= share * usual), key=lambda at: -surprise[at]):
        gap = Gap(int(starts[at]), int(ends[at]), float(booked[at]), float(usual[at]))
        bar = AT_THE_END if gap.end == rhythm.axis.size else IN_THE_MIDDLE
        if (
            gap.end - gap.start >= (bar.days if has_seasons[at] else bar.days_in_first_year)
            and gap.usual - gap.booked >= max(FEWEST_MISSING, bar.days_of_bookings * rate[at])
            and _is_no_chance(rhythm, gap, surprise[at] >= bar.surprise)
        ):
            yield gap


def _surprise(booked: Values, usual: Values) -> Values:
    """Half the Poisson deviance: Chernoff's bound on −ln P(so few).

    >>> _surprise(np.array([0.0, 10.0]), np.array([12.0, 40.0])).round(2).tolist()
    [12.0, 16.14]
    """
    return np.asarray(usual - booked - xlogy(booked, usual / np.maximum(booked, 1e-9)))


def _is_no_chance(rhythm: Rhythm, gap: Gap, is_surprising: bool) -> bool:
    """A batch is one event however large, so for batches the calendar decides."""
    between = rhythm.batch_gap(gap.start)
    if between is None:
        return is_surprising
    busy = rhythm.busy_days
    after = np.searchsorted(busy, gap.start)
    if after < len(busy):
        return bool(busy[after] - busy[after - 1] >= 1.5 * between)
    # The last batch may have come early, so the next is not looked for straight after it.
    due_from = min(int(busy[-1] + between / 2), gap.end)
    (usual,), _ = rhythm.usual(np.array([gap.start]), np.array([due_from]))
    return due_from < gap.end and bool(usual <= gap.usual / 2)


def _is_sudden(rhythm: Rhythm, gap: Gap, share: float) -> bool:
    """A feed fails at once. A book in run-off fades."""
    starts, length = np.array([gap.start]), gap.end - gap.start
    days = min(length // 3, MONTH)
    usual, _ = rhythm.usual(starts, starts + days)
    just_before = rhythm.lately(starts) * days / MONTH
    most = np.minimum(share * np.minimum(usual, just_before), 1.5 * gap.booked * days / length)
    return bool(rhythm.booked(starts, starts + days)[0] <= at_most(most)[0])


def _whole_of(rhythm: Rhythm, stretch: Gap) -> Gap:
    """From the day on which the bookings fell to the day on which they came back."""
    is_batched = rhythm.batch_gap(stretch.start) is not None
    counts, size = rhythm.counts if is_batched else rhythm.ordinary, rhythm.axis.size
    length, middle = stretch.end - stretch.start, (stretch.start + stretch.end) // 2
    high = stretch.usual / length * counts.sum() / rhythm.counts.sum()
    low = min(max(counts[middle : stretch.end].mean(), high / 1000), high / 2)
    # Under Poisson counts, a day with fewer than this is likelier inside the gap than outside.
    level = (high - low) / np.log(high / low)
    lack = running(level - counts)
    last_before = int(np.flatnonzero(counts[: stretch.start])[-1])
    earliest = max(rhythm.begins, min(last_before, stretch.start - length // 3))
    start = earliest + int(np.argmin(lack[earliest : middle + 1]))
    end = middle + int(np.argmax(running(level - rhythm.counts[middle:])))
    is_nearly_the_end = size - end < AT_THE_END.days and counts[end:].sum() < high * AT_THE_END.days
    if stretch.end == size or is_nearly_the_end:
        end = size
    (usual,), _ = rhythm.usual(np.array([start]), np.array([end]))
    if end - start > YEAR:
        usual = min(stretch.usual / length, rhythm.daily_rate(np.array([start]))[0]) * (end - start)
    booked = float(rhythm.counts[start:end].sum())
    least = max(stretch.usual * min((end - start) / length, 1) / 2, booked + FEWEST_MISSING)
    return Gap(start, end, booked, float(max(usual, least)))


def _is_new_level(gap: Gap) -> bool:
    """Bookings that go on for a year at a lower level are a change of practice."""
    return gap.end - gap.start > YEAR and gap.booked > TRICKLE * gap.usual


def _is_caught_up(rhythm: Rhythm, gap: Gap) -> bool:
    """A backlog that was booked straight afterwards is late, but not lost."""
    length = gap.end - gap.start
    before, after = rhythm.booked(
        np.array([gap.start - length, gap.end]), np.array([gap.start, gap.end + length])
    )
    return bool(after - max(gap.usual, before) >= 0.7 * (gap.usual - gap.booked))


def _is_new_rhythm(rhythm: Rhythm, gap: Gap) -> bool:
    """As when daily bookings become monthly ones: the silences that follow are as long."""
    batches = rhythm.busy_days[rhythm.busy_days >= gap.end][:3]
    if len(batches) < 2 or np.diff(batches).min() < 0.75 * (gap.end - gap.start):
        return False
    in_all = rhythm.counts[batches[0] : batches[-1] + 1].sum()
    return bool(rhythm.counts[batches].sum() >= IN_BATCHES * in_all)
