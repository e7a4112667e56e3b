"""Curves through the development factors, which make a tail or smooth the late steps."""

from dataclasses import dataclass

import numpy as np

from pipeline.core.triangle import Floats
from pipeline.methods.numerics.lines import LogLine, fit_log_line


@dataclass(frozen=True)
class FactorCurve:
    """The ``line`` is ln(f − 1) in the age (exponential) or in ln age (inverse power).

    For Weibull it is ln ln(f ÷ (f − 1)) in ln age, so f = 1 ÷ (1 − exp(−a × age^b)).
    """

    name: str
    line: LogLine

    @property
    def decays(self) -> bool:
        return LogLine(0, -self.line.slope).decays if self.name == "weibull" else self.line.decays

    def factors_at(self, ages: Floats) -> Floats:
        with np.errstate(over="ignore"):
            heights = self.line.at(_scale(self.name, ages))
            return 1 + (1 / np.expm1(heights) if self.name == "weibull" else heights)


def fit_curve(factors: Floats, name: str, threshold: float) -> FactorCurve | None:
    """Through the factors above 1 + ``threshold``, at their own ages. None with under two."""
    heights = np.where(factors - 1 > threshold, factors - 1, np.nan)
    if name == "weibull":
        heights = np.log1p(1 / heights)
    line = fit_log_line(_scale(name, np.arange(1.0, len(factors) + 1)), heights)
    return FactorCurve(name, line) if line else None


def _scale(name: str, ages: Floats) -> Floats:
    return ages if name == "exponential" else np.log(ages)
