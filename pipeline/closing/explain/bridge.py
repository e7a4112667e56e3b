"""The steps between two positions. Each is a difference of exact amounts, so they add up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from pipeline.closing.explain.positions import ZERO, Position
from pipeline.core.periods import Calendar
from pipeline.core.triangle import BASES, AmountBasis
from pipeline.methods.registry import METHODS
from pipeline.methods.timing import increment_errors
from pipeline.selection.response import Part, Response
from pipeline.warehouse.results import money
from pipeline.warehouse.segment_data import StoredSegment

UNUSUAL_ERRORS = 2
# Of the segment's opening reserve.
MATERIAL_SHARE = Decimal("0.01")


@dataclass(frozen=True)
class Bridge:
    """``restated`` is the opening on today's data; ``carried_on`` is today by the old settings.

    ``unadjusted`` is ``restated`` without its adjustments, if it has any. ``parts`` are the fits
    that it is put together from, if it is not a plain method's.
    """

    opening: Position
    restated: Position
    carried_on: Position
    closing: Position
    then: Calendar
    now: Calendar
    is_restated_by_settings: bool = False
    unadjusted: Position | None = None
    parts: Sequence[Part] = ()

    @property
    def periods(self) -> int:
        return self.now.period - self.then.period

    def steps(self) -> Iterator[dict[str, Any]]:
        for origin in sorted(self.opening.origins.keys() | self.closing.origins.keys()):
            opening, closing = self.opening[origin], self.closing[origin]
            restated, carried_on = self.restated[origin], self.carried_on[origin]
            is_gone = origin not in self.closing.origins
            expected = ZERO if is_gone else opening.expected("paid", self.periods)
            if origin > self.then.period:
                new = at_old_factors = carried_on.reserve
            else:
                # The later accidents of an origin that was still running, less what they have paid.
                own = (self.unadjusted or self.restated)[origin]
                left = own.reserve - own.expected("paid", self.periods)
                new = self._whole(origin, left) - left
                at_old_factors = self._ultimate_at_old_factors(origin) - closing.paid
            restatement = restated.reserve - opening.reserve
            by_settings = restatement if self.is_restated_by_settings else ZERO
            yield {
                "origin": origin,
                "opening": opening.reserve,
                "expected_payments": -expected,
                "actual_vs_expected": at_old_factors - new - (restated.reserve - expected),
                "new_origin": new,
                "re_estimation": carried_on.reserve - at_old_factors,
                "changed_settings": closing.reserve - carried_on.reserve + by_settings,
                "corrected_history": restatement - by_settings,
                "closing": closing.reserve,
                "opening_floor": opening.floor,
                "closing_floor": closing.floor,
            }

    def actual_vs_expected(self, then: StoredSegment | None) -> Iterator[dict[str, Any]]:
        if then is None or not self.periods:
            return
        adjustments = sum(map(self._adjustment, self.restated.origins), ZERO)
        material = MATERIAL_SHARE * abs(self.opening.reserve - adjustments)
        for basis in BASES if then.data.incurred else BASES[:1]:
            errors = increment_errors(then.data, basis, self.periods)
            for origin, error in enumerate(errors.tolist(), then.first_origin):
                before = self.opening[origin].latest(basis)
                expected = self._expected_latest(self.opening, origin, basis) - before
                actual = self.closing[origin].latest(basis) - self.restated[origin].latest(basis)
                # Nobody knows when an adjustment falls due, so it makes nothing unusual.
                adjusted = ZERO
                if self.unadjusted and self._adjustment(origin):
                    adjusted = self._expected_latest(self.restated, origin, basis)
                    adjusted -= self._expected_latest(self.unadjusted, origin, basis)
                gap = abs(actual - expected + adjusted)
                floor_paid = self.opening[origin].floor_paid if basis == "paid" else ()
                yield {
                    "origin": origin,
                    "basis": basis,
                    "expected": expected,
                    "actual": actual,
                    "std_error": None if np.isnan(error) else error,
                    "is_unusual": gap > material and not float(gap) <= UNUSUAL_ERRORS * error,
                    "adjustments": adjusted,
                    "floor": sum(floor_paid[: self.periods], ZERO),
                }

    def _whole(self, origin: int, amount: Decimal) -> Decimal:
        """An origin that was still running was reserved for its elapsed share alone."""
        if origin != self.then.period or not self.periods or not self.then.months_left:
            return amount
        return money(float(amount) / self.then.elapsed_share)

    def _expected_latest(self, position: Position, origin: int, basis: AmountBasis) -> Decimal:
        own = position[origin]
        return self._whole(origin, own.latest(basis) + own.expected(basis, self.periods))

    def _adjustment(self, origin: int) -> Decimal:
        if self.unadjusted is None:
            return ZERO
        # Both are rounded to the millionth, which is no adjustment.
        return round(self.restated[origin].ultimate - self.unadjusted[origin].ultimate, 4)

    def _ultimate_at_old_factors(self, origin: int) -> Decimal:
        restated, adjustment = self.restated, self._adjustment(origin)
        ultimate = self._whole(origin, restated[origin].ultimate - adjustment)
        if not self.parts or origin not in restated.origins:
            expected = self._expected_latest(self.unadjusted or restated, origin, restated.basis)
            actual = self.closing[origin].latest(restated.basis)
            response = METHODS[restated.method].response
            return _following(ultimate, expected, actual, response) + adjustment
        row, moved = origin - min(restated.origins), ZERO
        for part in self.parts:
            if weight := Decimal(part.weights[row]):
                own = self._whole(origin, money(part.ultimates[row]))
                increments = map(money, part.increments[row, : self.periods].tolist())
                expected = self._whole(origin, sum(increments, restated[origin].latest(part.basis)))
                actual = self.closing[origin].latest(part.basis)
                moved += weight * (_following(own, expected, actual, part.response) - own)
        return ultimate + round(moved, 6) + adjustment


def _following(
    ultimate: Decimal, expected: Decimal, actual: Decimal, response: Response
) -> Decimal:
    if response == "none" or actual == expected:
        return ultimate
    if response == "proportional" and expected > 0:
        return round(ultimate * actual / expected, 6)
    return ultimate + actual - expected
