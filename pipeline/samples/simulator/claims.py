"""Draws claims and their whole lives, a slice of accident dates at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from pipeline.core.periods import month_end

Whole = NDArray[np.int64]

CLAIMS_PER_SLICE = 100_000
SIZE_SPREAD = 1.0
ESTIMATE_SPREAD = 0.25
YEARLY_INFLATION = 0.03


@dataclass(frozen=True)
class Plan:
    """About so many ``movements`` are booked by ``until``."""

    movements: int
    segments: int
    years: int
    until: date
    seed: int

    @property
    def first_day(self) -> int:
        return day_number(month_end(self.until.year - self.years, self.until.month)) + 1

    @property
    def last_day(self) -> int:
        return day_number(self.until)

    @property
    def segment_names(self) -> list[str]:
        digits = len(str(self.segments))
        return [f"synthetic_{number:0{digits}d}" for number in range(1, self.segments + 1)]


@dataclass(frozen=True)
class Slice:
    """Days count from 1970, and amounts are in cents. ``claim`` is a position in this slice."""

    segment: Whole
    accident: Whole
    reported: Whole
    closed: Whole
    claim: Whole
    booked: Whole
    paid: Whole
    reserve_change: Whole


def day_number(day: date) -> int:
    return (day - date(1970, 1, 1)).days


def slices(plan: Plan) -> Iterator[Slice]:
    random = np.random.default_rng(plan.seed)
    trial = _draw(plan, random, CLAIMS_PER_SLICE, 0.0, 1.0)
    claims = max(
        round(plan.movements * CLAIMS_PER_SLICE / (trial.booked <= plan.last_day).sum()), 1
    )
    for start in range(0, claims, CLAIMS_PER_SLICE):
        end = min(start + CLAIMS_PER_SLICE, claims)
        yield _draw(plan, random, end - start, start / claims, end / claims)


def _draw(plan: Plan, random: np.random.Generator, count: int, early: float, late: float) -> Slice:
    """Each claim is reserved when reported, and then paid in instalments until nothing is left."""
    segment = random.integers(plan.segments, size=count)
    # Five kinds of business in turn, from quickly settled to slow, large and first underestimated.
    slowness = (segment % 5 + 1) / 5
    age = np.sort(random.uniform(early, late, count)) * (plan.last_day - plan.first_day + 1)
    accident = plan.first_day + age.astype(np.int64)
    reported = accident + random.exponential(80 * slowness).astype(np.int64)
    payments = 1 + random.poisson(1.4, count)
    wait = 1 + (random.gamma(1.5, 400 * slowness**2) / payments).astype(np.int64)
    cost = random.lognormal(13 + slowness, SIZE_SPREAD) * (1 + YEARLY_INFLATION) ** (age / 365.25)

    claim = np.repeat(np.arange(count), payments + 1)
    step = np.arange(len(claim)) - np.repeat(np.cumsum(payments + 1) - payments - 1, payments + 1)
    left = 1 - step / payments[claim]
    error = random.lognormal(-(ESTIMATE_SPREAD**2) / 2, ESTIMATE_SPREAD, len(claim))
    reserve = (cost[claim] * left * error * (1.1 - 0.3 * slowness[claim]) ** left).astype(np.int64)
    paid = np.where(step > 0, (cost / payments).astype(np.int64)[claim], 0)
    booked = reported[claim] + step * wait[claim]
    # A claim ends with no reserve, so the next one's first change is its whole estimate.
    change = np.diff(reserve, prepend=0)
    order = np.argsort(booked, kind="stable")
    closed = reported + payments * wait
    return Slice(
        segment, accident, reported, closed, claim[order], booked[order], paid[order], change[order]
    )
