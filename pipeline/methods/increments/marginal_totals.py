"""The method of marginal totals (Kaas; Mrózová, section 3.2)."""

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, SegmentData, Triangle
from pipeline.methods.estimate import Estimate
from pipeline.methods.increments.cells import Forecast, require_determined, to_estimate
from pipeline.methods.options import TailOptions

MOST_ROUNDS = 20_000


def fit_marginal_totals(data: SegmentData, basis: Basis, options: TailOptions) -> Estimate:
    levels, shares = origin_levels_and_shares(data.on(basis))
    parameters = {"levels": levels.tolist(), "shares": shares.tolist()}
    forecast = Forecast(np.outer(levels, shares), parameters=parameters)
    return to_estimate("marginal_totals", data, basis, options, forecast)


def origin_levels_and_shares(triangle: Triangle) -> tuple[Floats, Floats]:
    known, future = ~np.isnan(triangle.increments), triangle.is_future
    require_determined(triangle, future, np.outer(known.any(axis=1), known.any(axis=0))[future])
    return solve_margins(triangle.increments, triangle.origins)


def solve_margins(cells: Floats, row_names: tuple[str, ...]) -> tuple[Floats, Floats]:
    """Row levels and column shares whose products have the known cells' row and column totals."""
    known = ~np.isnan(cells)
    row_totals, column_totals = np.nansum(cells, axis=1), np.nansum(cells, axis=0)
    if (known[:, :-1] < known[:, 1:]).any():
        return _solve_in_rounds(known.astype(float), row_totals, column_totals)
    lengths = known.sum(axis=1)
    levels, shares = np.zeros(len(cells)), np.zeros(cells.shape[1])
    for column in reversed(range(len(shares))):
        rows = (lengths == column + 1) & (row_totals != 0)
        developed = 1 - shares.sum()
        if rows.any() and developed < 1e-12:
            raise RefusalError(
                f"{row_names[int(rows.argmax())]} cannot be grossed up: the others add up to "
                f"nothing, or less, by development {column + 1}."
            )
        levels[rows] = row_totals[rows] / developed
        if column_totals[column]:
            volume = levels[lengths > column].sum()
            if volume <= 0:
                raise RefusalError(f"Nothing above zero reaches development {column + 1}.")
            shares[column] = column_totals[column] / volume
    return levels, shares


def _solve_in_rounds(
    known: Floats, row_totals: Floats, column_totals: Floats
) -> tuple[Floats, Floats]:
    """With unknown cells there is no recursion: fit rows and columns in turn."""

    def divided(totals: Floats, weights: Floats) -> Floats:
        return np.divide(totals, weights, out=np.zeros(len(totals)), where=weights != 0)

    levels = row_totals
    for _ in range(MOST_ROUNDS):
        shares = divided(column_totals, levels @ known)
        before, levels = levels, divided(row_totals, known @ shares)
        if not np.abs(levels).max() < 1e30:
            break
        if np.allclose(levels, before, rtol=1e-13, atol=0):
            return levels * shares.sum(), divided(shares, np.full(len(shares), shares.sum()))
    raise RefusalError("The unknown cells leave the marginal totals without a solution.")
