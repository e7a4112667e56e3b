"""The distribution that a fit gives to as much of its future as has since been seen."""

from functools import cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Floats, SegmentData
from pipeline.methods.chain_ladder.mack import MackOptions, chain_ladder
from pipeline.methods.estimate import Estimate
from pipeline.methods.quantiles import amounts_at

POINTS = 10_000

Columns = NDArray[np.intp]


def likely_outcomes(
    estimate: Estimate, data: SegmentData, seen_until: Columns, certain: float
) -> Floats | None:
    """Equally likely totals at these columns, in order. None if the fit has no range.

    Without draws, what lies above ``certain`` is log-normal.
    """
    error = estimate.total.std_error
    if error is None or (share := share_of_error(estimate, data, seen_until)) is None:
        return None
    expected = total_at(estimate.completed, seen_until)
    if estimate.draws is not None:
        return np.sort(expected + share * (estimate.draws - estimate.total.reserve))
    return certain + amounts_at(expected - certain, share * error, normal_scores())


def total_at(cells: Floats, columns: Columns) -> float:
    return float(cells[np.arange(len(cells)), columns].sum())


def percentile_of(actual: float, outcomes: Floats) -> float:
    """Ties count half.

    >>> percentile_of(2, np.array([1, 2, 2, 3, 4]))
    0.4
    """
    ties = np.isclose(outcomes, actual, rtol=1e-12, atol=0)
    return float((((outcomes < actual) & ~ties).sum() + ties.sum() / 2) / len(outcomes))


def crps_of(actual: float, outcomes: Floats) -> float:
    """E|X − actual| − E|X − Y| ÷ 2 (Gneiting and Raftery 2007, equation 21), for ordered outcomes.

    >>> crps_of(1, np.array([0.0, 2.0]))
    0.5
    """
    count, errors = len(outcomes), outcomes - actual
    return float(np.abs(errors).mean() - errors @ (2 * np.arange(count) + 1 - count) / count**2)


def share_of_error(estimate: Estimate, data: SegmentData, seen_until: Columns) -> float | None:
    """Mack's standard error up to these columns, as a share of his error up to the last."""
    triangle = estimate.triangle
    last = np.full(len(seen_until), triangle.width - 1)
    if (seen_until == last).all():
        return 1.0
    try:
        pattern, mack = chain_ladder(data, estimate.basis, MackOptions())
    except RefusalError:
        return None
    steps, completed = np.arange(triangle.width - 1), mack.completed.copy()
    completed[-1] *= data.elapsed_share

    def variance(until: Columns) -> float:
        start = completed[:, :-1]
        ahead = triangle.is_future[:, 1:] & (steps < until[:, None]) & (start != 0)
        end = completed[np.arange(len(until)), until][:, None]
        carried = np.where(ahead, end / pattern.factors, 0.0)
        process = (pattern.sigmas * carried) ** 2 / np.where(ahead, np.abs(start), 1.0)
        parameter = (pattern.std_errors * carried.sum(axis=0)) ** 2
        return float(process[ahead].sum() + parameter[ahead.any(axis=0)].sum())

    with np.errstate(divide="ignore", invalid="ignore"):
        whole = variance(last)
        return float(np.sqrt(variance(seen_until) / whole)) if 0 < whole < np.inf else None


@cache
def normal_scores() -> Floats:
    return np.array([NormalDist().inv_cdf((point + 0.5) / POINTS) for point in range(POINTS)])
