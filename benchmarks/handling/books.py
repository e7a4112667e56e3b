"""Synthetic claims with their whole lives, under a handling that may change at a date."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.core.triangle import ClaimStatuses, Floats, Mask, SegmentData, Triangle

FIRST_YEAR = 2010


@dataclass(frozen=True)
class Book:
    """Times are in years. ``part_paid`` of a claim is paid in instalments before it closes."""

    claims_a_year: int
    years: int
    per_year: int
    to_report: float
    to_settle: float
    size_spread: float = 1.0
    part_paid: float = 0.3
    first_estimate: float = 0.8
    inflation: float = 0.04
    growth: float = 0.0
    seasonality: float = 0.0
    nil: float = 0.15
    reopening: float = 0.05


@dataclass(frozen=True)
class Change:
    """Factors on the case reserves and the pace of work, which build up ``over`` some years."""

    adequacy: float = 1.0
    speed: float = 1.0
    years_ago: float = 1.5
    over: float = 0.0


@dataclass(frozen=True)
class Lives:
    """A row a claim, and a column for the end of each development period, the future included."""

    book: Book
    origin: NDArray[np.integer]
    reported_at: Floats
    paid: Floats
    case: Floats
    is_reported: Mask
    is_open: Mask

    def square(self, values: Floats | Mask) -> Floats:
        size = values.shape[1]
        return np.column_stack([np.bincount(self.origin, own, size) for own in values.T])

    @property
    def data(self) -> SegmentData:
        size, per_year = self.paid.shape[1], self.book.per_year
        years = [str(FIRST_YEAR + row // per_year) for row in range(size)]
        origins = years if per_year == 1 else [f"{y}Q{row % 4 + 1}" for row, y in enumerate(years)]
        is_past = np.add.outer(range(size), range(size)) < size
        is_closed = self.is_reported & ~self.is_open
        paid, incurred, reported, closed, nil = (
            Triangle(tuple(origins), np.where(is_past, self.square(own), np.nan))
            for own in (
                self.paid,
                self.paid + self.case,
                self.is_reported,
                is_closed,
                is_closed & (self.paid == 0),
            )
        )
        return SegmentData(paid, incurred, reported, statuses=ClaimStatuses(reported, closed, nil))


def lives_of(book: Book, change: Change, seed: int) -> Lives:
    """Slow claims are the large ones. A reopened claim costs a further 30 %."""
    random, size = np.random.default_rng(seed), book.years * book.per_year
    starts = np.arange(size) / book.per_year
    volume = (1 + book.growth) ** (starts - book.years / 2)
    volume *= 1 + book.seasonality * np.cos(2 * np.pi * starts)
    origin = np.repeat(np.arange(size), random.poisson(volume * book.claims_a_year / book.per_year))
    count = len(origin)
    accident = (origin + random.random(count)) / book.per_year
    reported = accident + random.exponential(book.to_report, count)
    is_nil, slowness = random.random(count) < book.nil, random.gamma(2, 0.5, count)
    work = book.to_settle * slowness * np.where(is_nil, 0.5, 1.0)
    cost = random.lognormal(8, book.size_spread, count) * np.sqrt(slowness)
    cost *= (1 + book.inflation) ** accident * (1 + book.seasonality * np.sin(2 * np.pi * accident))

    grid = np.linspace(0, 4 * book.years, 4000)
    built_up = np.clip((grid - book.years + change.years_ago) / max(change.over, 1e-9), 0, 1)
    pace = change.speed**built_up * (1 + book.seasonality * np.cos(2 * np.pi * grid))
    clock = pace.cumsum() * grid[1]
    ends = (np.arange(2 * size) + 1) / book.per_year
    period = origin[:, None] + np.arange(size)
    worked = np.interp(ends, grid, clock)[period] - np.interp(reported, grid, clock)[:, None]
    progress = np.clip(worked / work[:, None], 0, 1)
    is_reported = ends[period] >= reported[:, None]

    instalments = random.integers(1, 5, count)[:, None]
    share = np.where(
        progress < 1, book.part_paid * np.floor(progress * instalments) / instalments, 1
    )
    paid = np.where(is_nil[:, None], 0.0, cost[:, None] * share)
    # The handler's first guess is off, and a second error takes its place as the claim goes on.
    errors = random.normal(-0.08, 0.4, (2, count, 1))
    is_late = progress > random.random((count, 1))
    bias = np.exp(np.where(is_late, errors[1] / 2, errors[0] + np.log(book.first_estimate)))
    case = np.where(is_reported & (progress < 1), (cost[:, None] - paid) * bias, 0.0)

    reopens = np.where(random.random(count) < book.reopening, work, np.inf)
    reopens = (reopens + random.exponential(0.75, count))[:, None]
    is_done = worked >= reopens + random.exponential(book.to_settle / 2, (count, 1))
    case += np.where((worked >= reopens) & ~is_done, 0.3 * cost[:, None], 0.0)
    paid += np.where(is_done, 0.3 * cost[:, None], 0.0)
    case *= (change.adequacy ** np.interp(ends, grid, built_up))[period]
    return Lives(book, origin, reported, paid.round(2), case.round(2), is_reported, case > 0.005)
