"""Each step's average of the link ratios that count."""

import numpy as np

from pipeline.core.triangle import Floats, Mask, Triangle
from pipeline.methods.options import Average

# The power of the cumulative amount that weights a link ratio (Mack 1999).
ALPHA: dict[Average, int] = {"simple": 0, "volume": 1, "regression": 2}


def average_factors(triangle: Triangle, linked: Mask, average: Average) -> tuple[Floats, Floats]:
    """Bestová (3.1.2), and each factor's variance for a sigma of 1. NaN without volume."""
    alpha = ALPHA[average]
    start, end = triangle.values[:, :-1], triangle.values[:, 1:]
    averaged = linked & (start != 0) if average == "simple" else linked
    with np.errstate(divide="ignore", invalid="ignore"):
        weights = np.where(averaged, start**alpha, 0.0)
        volume = weights.sum(axis=0)
        weighted_ends = np.where(averaged, start ** (alpha - 1.0) * end, 0.0).sum(axis=0)
        factors = np.where(volume != 0, weighted_ends / volume, np.nan)
        variances = np.where(volume != 0, np.abs(weights).sum(axis=0) / volume**2, np.nan)
    return factors, variances
