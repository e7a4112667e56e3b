"""Clark's (2003) growth curves: the share of an origin's ultimate that each age has reached."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pipeline.core.triangle import Floats

CurveName = Literal["loglogistic", "weibull"]


@dataclass(frozen=True)
class GrowthCurve:
    """Ages count origin periods from the origin's start. ``logs`` are ln omega and ln theta."""

    name: CurveName
    logs: Floats

    def reached(self, ages: Floats) -> Floats:
        """The share of the origin that is over, times G at the mean age of its accidents."""
        return np.asarray(np.minimum(ages, 1) * -np.expm1(self._log_left(ages)))

    def between(self, starts: Floats, ends: Floats) -> Floats:
        """Late in the curve from what is left, which keeps the digits that 1 − G would lose."""
        left = np.exp(self._log_left(starts))
        late = left - np.exp(self._log_left(ends))
        is_late = (starts >= 1) & (left < 0.5)
        return np.where(is_late, late, self.reached(ends) - self.reached(starts))

    def _log_left(self, ages: Floats) -> Floats:
        """ln(1 − G). With z = (x ÷ theta)^omega, G is z ÷ (1 + z), or for Weibull 1 − exp(−z)."""
        with np.errstate(divide="ignore", over="ignore"):
            log_z = np.exp(self.logs[0]) * (np.log(np.maximum(ages - 0.5, ages / 2)) - self.logs[1])
            return np.asarray(-np.exp(log_z) if self.name == "weibull" else -np.logaddexp(0, log_z))
