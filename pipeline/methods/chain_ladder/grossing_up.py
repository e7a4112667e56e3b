"""Grossing up on the oldest origin (Pobłocka, section 3)."""

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, SegmentData
from pipeline.methods.estimate import Estimate, known
from pipeline.methods.increments.cells import Forecast, to_estimate
from pipeline.methods.options import TailOptions


def fit_grossing_up(data: SegmentData, basis: Basis, options: TailOptions) -> Estimate:
    """Every origin follows the path of those that have reached the last development."""
    triangle = data.on(basis)
    is_closed = triangle.latest_column == triangle.width - 1
    path = triangle.values[is_closed].sum(axis=0)
    needed = np.arange(triangle.width) >= triangle.latest_column.min()
    unusable = is_closed[:, None] & needed & ~(path > 0)
    if unusable.any():
        raise RefusalError(
            f"Grossing up needs amounts above zero at {triangle.name_cells(unusable)}."
        )
    sizes = triangle.latest / path[triangle.latest_column]
    shares = {"shares_developed": [known(share) for share in path / path[-1]]}
    forecast = Forecast(np.outer(sizes, np.diff(path, prepend=0.0)), parameters=shares)
    return to_estimate("grossing_up", data, basis, options, forecast)
