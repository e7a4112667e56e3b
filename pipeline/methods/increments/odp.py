"""The over-dispersed Poisson model (Pobłocka, section 3)."""

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, SegmentData, Triangle
from pipeline.methods.estimate import Estimate
from pipeline.methods.increments.cells import Forecast, origin_and_development, to_estimate
from pipeline.methods.increments.glm import forecast_with_errors
from pipeline.methods.increments.marginal_totals import origin_levels_and_shares
from pipeline.methods.options import TailOptions


def fit_odp(data: SegmentData, basis: Basis, options: TailOptions) -> Estimate:
    return to_estimate("odp", data, basis, options, odp_forecast(data.on(basis)))


def odp_forecast(triangle: Triangle) -> Forecast:
    """Its equations are the marginal totals, which also hold with some negative increments."""
    increments = triangle.increments
    negative = (np.nansum(increments, axis=0) < 0) | (np.nansum(increments, axis=1) < 0)[:, None]
    if negative.any():
        raise RefusalError(
            "A Poisson model needs every origin and development to add up to zero or more; "
            f"see {triangle.name_cells(negative & (increments < 0))}."
        )
    means = np.outer(*origin_levels_and_shares(triangle))
    live = means > 0
    if not live.any():
        raise RefusalError("There is no positive increment to fit.")
    cells = (live & ~np.isnan(increments), live & triangle.is_future)
    return forecast_with_errors(triangle, origin_and_development(triangle), means, cells, power=1)
