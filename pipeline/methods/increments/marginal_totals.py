"""The method of marginal totals (Kaas; Mrózová, section 3.2)."""

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, Mask, SegmentData, Triangle
from pipeline.methods.chain_ladder.pattern import fit_pattern
from pipeline.methods.estimate import Estimate
from pipeline.methods.increments.cells import Forecast, require_determined, to_estimate
from pipeline.methods.options import ChainLadderOptions, TailOptions

MOST_ROUNDS = 20_000
# Of the reserve: how far the known increments alone may lead from what all known amounts say.
MOST_APART = 0.05


def fit_marginal_totals(data: SegmentData, basis: Basis, options: TailOptions) -> Estimate:
    triangle = data.on(basis)
    warnings: tuple[str, ...] = ()
    unknown = np.isnan(triangle.values) & ~triangle.is_future
    if unknown.any() and (instead := _from_cumulative_amounts(data, basis)):
        levels, shares = instead
        warnings = (
            "The known increments say too little, so the levels and shares are chain ladder's. "
            f"Unknown: {triangle.name_cells(unknown)}.",
        )
    else:
        levels, shares = origin_levels_and_shares(triangle)
    parameters = {"levels": levels.tolist(), "shares": shares.tolist()}
    forecast = Forecast(np.outer(levels, shares), parameters=parameters, warnings=warnings)
    return to_estimate("marginal_totals", data, basis, options, forecast)


def _from_cumulative_amounts(data: SegmentData, basis: Basis) -> tuple[Floats, Floats] | None:
    """Chain ladder's levels and shares, unless it has none or the known increments agree.

    Increments that are not known one by one are still known in sum. Where the early ones are
    lacking, chain ladder solves the marginal totals with those sums in them.
    """
    triangle = data.on(basis)
    try:
        # Only the sigmas can overflow, and they are not read.
        with np.errstate(over="ignore", invalid="ignore"):
            factors = fit_pattern(data, basis, ChainLadderOptions()).factors
    except RefusalError:
        return None
    reached = 1 / np.append(np.where(factors > 0, factors, 1.0), 1.0)[::-1].cumprod()[::-1]
    found = triangle.latest / reached[triangle.latest_column], np.diff(reached, prepend=0.0)
    try:
        by_increments = origin_levels_and_shares(triangle)
    except RefusalError:
        return found
    own, other = (np.outer(*each)[triangle.is_future].sum() for each in (found, by_increments))
    return found if abs(other - own) > MOST_APART * abs(own) else None


def origin_levels_and_shares(triangle: Triangle) -> tuple[Floats, Floats]:
    known, future = ~np.isnan(triangle.increments), triangle.is_future
    require_determined(triangle, future, np.outer(known.any(axis=1), known.any(axis=0))[future])
    if (~known & ~future).any():
        require_determined(triangle, future, _are_linked(triangle.increments)[future])
    return solve_margins(triangle.increments, triangle.origins)


def _are_linked(cells: Floats) -> Mask:
    """Whether a chain of known cells joins each row to each column, or either adds up to zero.

    Without one, any product of the row's level and the column's share meets the totals.
    """
    from scipy.sparse.csgraph import connected_components

    is_live = np.outer(np.nansum(cells, axis=1) != 0, np.nansum(cells, axis=0) != 0)
    rows, columns = cells.shape
    links = np.pad(is_live & ~np.isnan(cells), ((0, columns), (rows, 0)))
    groups = connected_components(links, directed=False)[1]
    return np.asarray((groups[:rows, None] == groups[rows:]) | ~is_live)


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


@np.errstate(over="ignore", invalid="ignore")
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
        if not (np.abs(levels).max() < 1e30 and np.abs(shares).max() < 1e30):
            break
        if (np.abs(levels - before) <= 1e-13 * np.abs(before)).all():
            return levels * shares.sum(), divided(shares, np.full(len(shares), shares.sum()))
    raise RefusalError("The unknown cells leave the marginal totals without a solution.")
