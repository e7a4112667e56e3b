"""What one trial records."""

from dataclasses import dataclass

from pipeline.triangle import AmountBasis

RANGE = (0.05, 0.95)


@dataclass(frozen=True)
class Trial:
    """Cumulative totals over the cut's origins: ``latest`` and ``paid`` at the cut, and the others
    at the age that each origin has reached since, or at the cut's oldest age if that is lower.

    It ``is_complete`` if all have reached that oldest age. With a ``refusal`` it has no figures.
    """

    segment: str
    cut: str
    method: str
    basis: AmountBasis
    paid: float | None = None
    latest: float | None = None
    expected: float | None = None
    actual: float | None = None
    low: float | None = None
    high: float | None = None
    percentile: float | None = None
    crps: float | None = None
    is_complete: bool | None = None
    refusal: str | None = None
