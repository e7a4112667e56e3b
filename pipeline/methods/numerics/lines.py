"""Straight lines through logarithms, as sigmas and tails are extended."""

from dataclasses import dataclass

import numpy as np

from pipeline.core.triangle import Floats


@dataclass(frozen=True)
class LogLine:
    """ln y = intercept + slope × x."""

    intercept: float
    slope: float

    def at(self, x: Floats | float) -> Floats:
        return np.asarray(np.exp(self.intercept + self.slope * x))

    def position_of(self, y: float) -> float:
        return float((np.log(y) - self.intercept) / self.slope)

    @property
    def decays(self) -> bool:
        # Equal points give a slope of rounding noise, of either sign.
        return self.slope < -1e-9


def fit_log_line(x: Floats, y: Floats, above: float = 0.0) -> LogLine | None:
    """Least squares through the points with ``y > above``; None with fewer than two."""
    used = y > above
    if used.sum() < 2:
        return None
    centred, logs = x[used] - x[used].mean(), np.log(y[used])
    slope = centred @ (logs - logs.mean()) / (centred @ centred)
    return LogLine(float(logs.mean() - slope * x[used].mean()), float(slope))
