"""What one trial records, and the steps that every kind of trial shares."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.backtest.outcomes import Columns, crps_of, percentile_of
from pipeline.core.triangle import AmountBasis, Floats, Triangle
from pipeline.selection.ranges import RANGE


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


def seen_since(
    known: Triangle, now: Triangle, elapsed_share: float, width: int | None = None
) -> tuple[Floats, Columns]:
    """Today's cells of the cut's origins, up to ``width``, and the last that counts for each."""
    first = now.origins.index(known.origins[0])
    later = Triangle(known.origins, now.values[first:, :width][: len(known.origins)])
    seen_until = later.latest_column.copy()
    # The newest origin has had further accidents since, which nobody reserved for.
    if elapsed_share < 1:
        seen_until[-1] = known.latest_column[-1]
    return later.values, seen_until


def with_range(trial: Trial, actual: float, outcomes: Floats | None) -> Trial:
    if outcomes is None:
        return trial
    low, high = np.quantile(outcomes, RANGE).tolist()
    percentile, crps = percentile_of(actual, outcomes), crps_of(actual, outcomes)
    return replace(trial, low=low, high=high, percentile=percentile, crps=crps)
