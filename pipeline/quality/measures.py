"""What the checks found, in the few figures that the suite judges."""

import math
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class CheckCount:
    check_name: str
    action: str
    findings: int
    amount: Decimal

    def __str__(self) -> str:
        noun = "finding" if self.findings == 1 else "findings"
        return f"{self.check_name}: {self.findings:,} {noun}, amount {self.amount:,.2f}"


@dataclass(frozen=True)
class SegmentMeasures:
    """``segment`` is None for the whole portfolio."""

    segment: str | None
    incurred: Decimal
    rbns: Decimal
    set_aside: Decimal
    closed_reserves: Decimal

    @property
    def name(self) -> str:
        return "the whole portfolio" if self.segment is None else f"segment {self.segment}"

    @property
    def set_aside_share(self) -> float:
        return _share(self.set_aside, self.incurred)

    @property
    def closed_reserves_share(self) -> float:
        return _share(self.closed_reserves, self.rbns)


def _share(part: Decimal, whole: Decimal) -> float:
    if whole == 0:
        return math.inf if part else 0.0
    return float(part / abs(whole))
