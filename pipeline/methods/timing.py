"""When a reserve falls due: one row an origin, one column a period after the valuation date."""

import math

import numpy as np
from numpy.typing import NDArray

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, SegmentData
from pipeline.methods.chain_ladder.pattern import fit_pattern
from pipeline.methods.estimate import Estimate
from pipeline.methods.numerics.lines import fit_log_line
from pipeline.methods.options import ChainLadderOptions

# In years. The last is for a pattern that shows no decay.
SHORTEST_HALF_LIFE, LONGEST_HALF_LIFE, USUAL_HALF_LIFE = 0.5, 5.0, 1.0
TAIL_LEFT_OVER = 0.01


def tail_shares(paid: Estimate | None, per_year: int) -> Floats:
    """A tail runs off geometrically, as fast as payments fall in the triangle's later half."""
    half_life = USUAL_HALF_LIFE
    if paid is not None:
        later = _column_amounts(paid)[paid.triangle.width // 2 :]
        line = fit_log_line(np.arange(len(later), dtype=float), later)
        if line and line.decays:
            half_life = math.log(0.5) / line.slope / per_year
    periods = per_year * min(max(half_life, SHORTEST_HALF_LIFE), LONGEST_HALF_LIFE)
    shares = 0.5 ** (np.arange(math.ceil(-math.log2(TAIL_LEFT_OVER) * periods)) / periods)
    return np.asarray(shares / shares.sum())


def future_increments(estimate: Estimate, tail: Floats) -> Floats:
    cells = np.hstack([estimate.future_cells, np.outer(estimate.tail_amounts, tail)])
    return _from_today(cells, estimate.triangle.latest_column)


def payments(reserves: Floats, paid: Estimate | None, tail: Floats) -> Floats:
    """Spreads each origin's reserve as the fit on paid spreads its own.

    Where that has nothing to come, or amounts that cancel, the segment's pattern is used, and
    failing that the tail's.
    """
    if paid is None:
        return np.outer(reserves, tail)
    own = future_increments(paid, tail)
    usual = np.append(np.maximum(_column_amounts(paid), 0), 0 * tail)
    pattern = _from_today(np.tile(usual, (len(own), 1)), paid.triangle.latest_column)
    pattern[pattern.sum(axis=1) == 0, : len(tail)] = tail
    is_usable = own.sum(axis=1) > np.abs(own).sum(axis=1) / 2
    weights = np.where(is_usable[:, None], own, pattern)
    spread = reserves[:, None] * weights / weights.sum(axis=1, keepdims=True)
    is_own = np.isclose(own.sum(axis=1), reserves, rtol=1e-9, atol=1e-6)
    return np.where(is_own[:, None], own, spread)


def increment_errors(data: SegmentData, basis: Basis, periods: int) -> Floats:
    """Mack's standard error of what each origin adds in the next periods; NaN if unknown."""
    triangle = data.on(basis)
    try:
        pattern = fit_pattern(data, basis, ChainLadderOptions())
    except RefusalError:
        return np.full(len(triangle.origins), np.nan)
    amounts, variances = triangle.latest.copy(), np.zeros(len(triangle.origins))
    column = triangle.latest_column
    for step, factor in enumerate(pattern.factors):
        rows = (column <= step) & (step < column + periods) & (amounts != 0)
        variances[rows] = (
            variances[rows] * factor**2
            + pattern.sigmas[step] ** 2 * np.abs(amounts[rows])
            + (pattern.std_errors[step] * amounts[rows]) ** 2
        )
        amounts[rows] *= factor
    return np.sqrt(variances)


def _column_amounts(estimate: Estimate) -> Floats:
    """The mean increment at each development, past and future."""
    increments = np.diff(estimate.completed, axis=1, prepend=0.0)
    known = np.maximum((~np.isnan(increments)).sum(axis=0), 1)
    return np.asarray(np.nansum(increments, axis=0) / known)


def _from_today(cells: Floats, latest_column: NDArray[np.intp]) -> Floats:
    shifted = np.zeros((len(cells), cells.shape[1] - 1))
    for row, column in enumerate(latest_column):
        shifted[row, : cells.shape[1] - 1 - column] = cells[row, column + 1 :]
    return shifted
