"""The distribution of the total about the blend: skewed, with an error that is itself unsure.

Given its error e, the outcome less the blend is (outstanding + e) × (exp(s × normal) − 1), with
s² = ln(1 + (e ÷ (outstanding + e))²). So the blend is the median, and the mean lies above it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from pipeline.core.triangle import Floats

_NODES, _NODE_WEIGHTS = hermegauss(15)
_NODE_WEIGHTS = _NODE_WEIGHTS / _NODE_WEIGHTS.sum()


@dataclass(frozen=True)
class Spread:
    """``error`` is positive. Its logarithm has the standard deviation ``volatility``.

    ``sign`` is −1 for a book of recoveries, whose distribution is the mirror image.
    """

    outstanding: float
    error: float
    volatility: float
    sign: float = 1.0

    @property
    def mean(self) -> float:
        scale, shape = self._given(_NODES)
        return self.sign * float(_NODE_WEIGHTS @ (scale * np.expm1(shape**2 / 2)))

    @property
    def variance(self) -> float:
        scale, shape = self._given(_NODES)
        squares = scale**2 * (np.expm1(2 * shape**2) - 2 * np.expm1(shape**2 / 2))
        return float(_NODE_WEIGHTS @ squares) - self.mean**2

    def density(self, excess: float) -> float:
        scale, shape = self._given(_NODES)
        level = np.maximum(1 + self.sign * excess / scale, 1e-100)
        each = np.exp(-((np.log(level) / shape) ** 2) / 2) / (level * scale * shape)
        return float(_NODE_WEIGHTS @ each / np.sqrt(2 * np.pi))

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        """In mirrored pairs, which steadies their mean."""
        for_error, for_outcome = random.standard_normal((2, (count + 1) // 2))
        scale, shape = self._given(for_error)
        pairs = scale * np.expm1(shape * np.array([for_outcome, -for_outcome]))
        return np.asarray(self.sign * pairs.ravel()[:count])

    def _given(self, scores: Floats) -> tuple[Floats, Floats]:
        errors = self.error * np.exp(self.volatility * scores - self.volatility**2)
        scale = self.outstanding + errors
        return scale, np.sqrt(np.log1p((errors / scale) ** 2))
