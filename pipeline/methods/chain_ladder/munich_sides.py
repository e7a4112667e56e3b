"""Munich chain ladder's parameters and projection, in the notation of Bestová, section 5.4."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from pipeline.core.triangle import Floats, Mask, Triangle
from pipeline.methods.chain_ladder.pattern import Pattern, spread

LambdaFit = Literal["least_squares", "huber", "bisquare", "least_trimmed_squares"]

TRIMMED_SHARE_KEPT = 0.75


@dataclass(frozen=True)
class Side:
    """Paid or incurred. ``mean_ratio`` and ``rho`` describe the other side ÷ this side."""

    triangle: Triangle
    pattern: Pattern
    mean_ratio: Floats
    rho: Floats
    of_factor: Floats
    of_ratio: Floats
    slope: float

    @cached_property
    def paired(self) -> Mask:
        """The cells that have both residuals, and so say something about lambda."""
        return ~np.isnan(self.of_factor + self.of_ratio[:, :-1])

    @property
    def pairs(self) -> tuple[Floats, Floats]:
        return self.of_ratio[:, :-1][self.paired], self.of_factor[self.paired]

    @cached_property
    def sensitivity(self) -> Floats:
        """σ ÷ ρ at each step; 0 where either is, so that the plain factor applies."""
        sigma, rho = self.pattern.sigmas, self.rho[:-1]
        return np.divide(sigma, rho, out=np.zeros(len(sigma)), where=(sigma > 0) & (rho > 0))

    def correction(self, step: int, own: Floats, other: Floats) -> Floats:
        """Of (5.4.13) and (5.4.14), multiplied out so that it holds when ``own`` is zero."""
        if not self.sensitivity[step]:
            return np.zeros(own.shape)
        return np.asarray(
            self.slope * self.sensitivity[step] * (other - self.mean_ratio[step] * own)
        )

    def next_amounts(self, step: int, own: Floats, other: Floats) -> Floats:
        plain = np.where(own == 0, 0.0, own * self.pattern.factors[step])
        return plain + self.correction(step, own, other)


def fit_side(
    triangle: Triangle, counterpart: Triangle, pattern: Pattern, how: LambdaFit | float
) -> Side:
    """(5.4.1) to (5.4.12). An age without spread has no residuals."""
    own, other = triangle.values, counterpart.values
    with np.errstate(divide="ignore", invalid="ignore"):
        volume = np.nansum(own, axis=0)
        mean_ratio = np.where(volume != 0, np.nansum(other, axis=0) / volume, np.nan)
        rho = spread(own, other, mean_ratio, own > 0)
        scaled = (other / own - mean_ratio) / rho * np.sqrt(own)
    of_ratio = np.where((own > 0) & (rho > 0), scaled, np.nan)
    of_factor = pattern.residuals(triangle)
    paired = ~np.isnan(of_factor + of_ratio[:, :-1])
    slope = (
        fit_lambda(of_ratio[:, :-1][paired], of_factor[paired], how)
        if isinstance(how, str)
        else how
    )
    return Side(triangle, pattern, mean_ratio, rho, of_factor, of_ratio, slope)


def fit_lambda(x: Floats, y: Floats, how: LambdaFit) -> float:
    """The slope of a line through the origin."""
    if not (x @ x):
        return 0.0
    plain = float(x @ y / (x @ x))
    if how == "least_squares" or len(x) < 4 or np.allclose(y, plain * x):
        return plain
    if how == "least_trimmed_squares":
        return _trimmed_slope(x, y)
    from statsmodels.robust import norms
    from statsmodels.robust.robust_linear_model import RLM

    norm = norms.HuberT() if how == "huber" else norms.TukeyBiweight()
    with warnings.catch_warnings():
        # It warns when most points lie exactly on the line, which is no fault here.
        warnings.simplefilter("ignore")
        return float(RLM(y, x, M=norm).fit().params[0])


def _trimmed_slope(x: Floats, y: Floats) -> float:
    """From lines through single points, refit on the nearest points until nothing changes."""
    kept = int(np.ceil(TRIMMED_SHARE_KEPT * len(x)))
    slopes = np.quantile(y[x != 0] / x[x != 0], np.linspace(0, 1, 101))
    for _ in range(100):
        nearest = np.argpartition(np.abs(y - slopes[:, None] * x), kept - 1, axis=1)[:, :kept]
        near_x, near_y = x[nearest], y[nearest]
        before = slopes
        slopes = (near_x * near_y).sum(axis=1) / np.maximum((near_x**2).sum(axis=1), 1e-300)
        if np.allclose(slopes, before, rtol=1e-12, atol=0):
            break
    return float(slopes[((near_y - slopes[:, None] * near_x) ** 2).sum(axis=1).argmin()])
