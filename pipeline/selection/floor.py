"""The floor: what must be added to a negative IBNR to book it as zero."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate, pairwise

from pipeline.core.triangle import SegmentData
from pipeline.methods.estimate import Estimate
from pipeline.settings.segment import Choice

ZERO = Decimal(0)


def floor_of(data: SegmentData, selected: Estimate, choice: Choice) -> float:
    incurred = (data.incurred or data.on("paid")).latest.sum()
    return max(float(incurred - selected.ultimate.sum()), 0.0) if choice.floors_ibnr else 0.0


def floor_by_origin(ibnr: Sequence[Decimal], choice: Choice) -> list[Decimal]:
    """The origins with a negative IBNR share it, in proportion to that.

    >>> list(map(float, floor_by_origin([Decimal(-30), Decimal(20), Decimal(-10)], Choice())))
    [15.0, 0.0, 5.0]
    """
    floor = max(-sum(ibnr, ZERO), ZERO) if choice.floors_ibnr else ZERO
    return shared_out(floor, [max(-each, ZERO) for each in ibnr])


def floor_payments(floor: Decimal, payments: Sequence[Decimal]) -> list[Decimal]:
    """It falls due as the origin's own payments do, or else in the next period."""
    weights = [abs(each) for each in payments] if any(payments) else [Decimal(1)]
    return shared_out(floor, weights) if floor else []


def shared_out(amount: Decimal, weights: Sequence[Decimal]) -> list[Decimal]:
    """Rounding the running totals, and not the shares, keeps their sum exact."""
    whole = sum(weights, ZERO)
    if not amount:
        return [ZERO] * len(weights)
    running = (
        amount if so_far == whole else round(amount * so_far / whole, 6)
        for so_far in accumulate(weights)
    )
    return [later - earlier for earlier, later in pairwise([ZERO, *running])]
