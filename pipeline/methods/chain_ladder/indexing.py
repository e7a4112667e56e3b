"""Chain ladder at constant prices: index the past, fit, then inflate the future."""

from dataclasses import replace

import numpy as np

from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import Basis, SegmentData, Triangle
from pipeline.methods.estimate import Estimate, Variance
from pipeline.methods.increments.cells import require_every_cell


def at_todays_prices(data: SegmentData, basis: Basis) -> SegmentData:
    """Payments are indexed from their own period; a case reserve, as a balance, from its date."""
    triangle = data.on(basis)
    triangle.require_calendar()
    require_every_cell(triangle, "Indexing")
    if triangle.last_diagonal >= len(triangle.origins):
        raise RefusalError("Indexing needs an origin for every calendar period, to name it by.")
    index = data.series_for("price_index", triangle.origins)
    uplift = index[-1] / index[np.minimum(triangle.diagonals, triangle.last_diagonal)]

    def indexed(flows: Triangle) -> Triangle:
        return Triangle(flows.origins, (flows.increments * uplift).cumsum(axis=1))

    if data.paid is None:
        return replace(data, incurred=indexed(triangle))
    if data.incurred is None:
        return replace(data, paid=indexed(triangle))
    paid, incurred = data.pair("Indexing")
    case = (incurred.values - paid.values) * uplift
    return replace(
        data, paid=indexed(paid), incurred=Triangle(paid.origins, indexed(paid).values + case)
    )


def in_money_of_the_day(real: Estimate, triangle: Triangle, inflation: float | None) -> Estimate:
    """The errors grow with the reserve; they leave out the uncertainty of the inflation itself."""
    if inflation is None:
        raise InputError(
            "indexed needs future_inflation, for one period. 0 gives a reserve at today's prices."
        )
    growth = (1 + inflation) ** np.maximum(triangle.diagonals - triangle.last_diagonal, 0)
    completed = triangle.continued_by(real.future_cells * growth)
    tail_growth = growth[:, -1] * (1 + inflation)
    # The mean growth of each origin's future amounts, weighted by their size.
    sizes = np.abs(np.column_stack([real.future_cells, real.tail_amounts]))
    grown = sizes * np.column_stack([growth, tail_growth])

    def scaled(variance: Variance, before: float, after: float) -> Variance:
        square = (after / before) ** 2 if before else 1.0
        return Variance(
            variance.process * square, variance.parameter * square, variance.one_year * square
        )

    return replace(
        real,
        triangle=triangle,
        completed=completed,
        ultimate=completed[:, -1] + real.tail_amounts * tail_growth,
        variances=tuple(map(scaled, real.variances or (), sizes.sum(axis=1), grown.sum(axis=1))),
        total_variance=scaled(real.total_variance, sizes.sum(), grown.sum()),
    )
