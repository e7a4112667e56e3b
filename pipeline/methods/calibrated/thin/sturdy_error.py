"""The covariance of the ultimates for thin data.

A few claims show little of how large the next can be, so the scatter seen is only one part.
The others are in proportion to what is outstanding, to the growth at unseen ages, and to the size
of a usual origin.
"""

import numpy as np

from pipeline.core.triangle import Basis, Floats, Triangle
from pipeline.methods.calibrated.development import Development
from pipeline.methods.calibrated.projection import step_variances
from pipeline.methods.calibrated.thin.sturdy import Sturdy
from pipeline.methods.calibrated.thin.sturdy_pattern import SturdyPatterns

# An origin is exposed to at least this share of what its volume suggests.
LEAST_EXPOSURE = 0.5
# In usual origins: a claim that came and went in a smaller one is not scaled up without bound.
LEAST_SIZE = 0.1
# In usual origins: the error of a book that seems to be over.
SURPRISE = 0.25
# Multiplies the error of paid alone, which does not show the large claim that is waiting.
WITHOUT_CASE_RESERVES = 1.5


def sturdy_covariance(
    developments: dict[Basis, Development], patterns: SturdyPatterns, sturdy: Sturdy
) -> tuple[Floats, Floats]:
    """Before any learned constant, and the part of its diagonal that is process error."""
    own = next(iter(developments.values())).triangle
    is_open = own.is_future[:, -1]
    sizes = np.maximum(np.abs(sturdy.ultimates), LEAST_EXPOSURE * sturdy.expected)
    sizes = sizes * np.maximum.accumulate(patterns.peaks > 0) / patterns.usual
    scatter = np.zeros((2, len(sizes), len(sizes)))
    for name, each in developments.items():
        scale = sturdy.parts[name] * (sturdy.ratios[name] * patterns.usual) ** 2
        scatter += scale * _scatter(each.triangle, sizes, patterns.usual)
    if "paid" in developments:
        outstanding = np.abs(sturdy.ultimates - developments["paid"].triangle.latest)
    else:
        outstanding = np.abs(sturdy.ultimates - own.latest)
    shared = is_open * np.array([outstanding, patterns.unseen_growth * np.abs(sturdy.ultimates)])
    exposed = is_open * sizes
    surprise = (SURPRISE * patterns.usual) ** 2 * exposed / max(exposed.sum(), 1)
    process = np.diag(scatter[0]) + surprise
    blindness = 1.0 if "incurred" in developments else WITHOUT_CASE_RESERVES**2
    return blindness * (np.diag(process) + scatter[1] + shared.T @ shared), blindness * process


def _scatter(triangle: Triangle, sizes: Floats, unit: float) -> Floats:
    """Process and parameter covariance of the additive model, in usual origins."""
    changes = np.diff(triangle.values, axis=1) / unit
    known = ~np.isnan(changes) & (sizes > 0)[:, None]
    changes, evidence = np.where(known, changes, 0), sizes @ known
    means = changes.sum(axis=0) / np.where(evidence > 0, evidence, 1)
    squares = known * (changes - np.outer(sizes, means)) ** 2
    squares = (squares / np.maximum(sizes, LEAST_SIZE)[:, None]).sum(axis=0)
    freedom = np.maximum(known.sum(axis=0) - 1.0, 0)
    variances = step_variances(squares, freedom, freedom > 0) if freedom.any() else squares
    ahead = triangle.is_future[:, 1:] * sizes[:, None]
    parameter = (ahead * variances / np.maximum(evidence, 1)) @ ahead.T
    return np.array([np.diag(ahead @ variances), parameter])
