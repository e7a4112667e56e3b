"""The last guard: no projection takes an origin, or the book, across zero."""

import numpy as np

from pipeline.core.triangle import Basis, Floats
from pipeline.methods.calibrated.development import Development
from pipeline.methods.calibrated.thin.sturdy_pattern import LEAST_LEFT


def of_the_right_sign(
    ultimates: Floats, developments: dict[Basis, Development], sign: float
) -> Floats:
    """The first of the developments is the fitted basis. ``sign`` is that of the book."""
    latest = sign * np.array([each.triangle.latest for each in developments.values()])
    amounts = np.maximum(sign * ultimates, np.minimum(latest.min(axis=0), 0))
    # Where origins of both signs nearly cancel, a fall of the positive ones could flip the total.
    least, now = LEAST_LEFT * latest.sum(axis=1).min(), latest[0].sum()
    if least > 0 and amounts.sum() < least:
        amounts = latest[0] + (amounts - latest[0]) * (now - least) / (now - amounts.sum())
    return np.asarray(sign * amounts)
