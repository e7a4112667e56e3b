"""Weighted least squares.

Not statsmodels: importing it takes longer than a whole Mack fit, and the trend models refit
hundreds of times.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.core.triangle import Floats, Mask

_RANK_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Regression:
    """``scale`` is the variance at a weight of 1; NaN without a degree of freedom."""

    coefficients: Floats
    unscaled_covariance: Floats
    residuals: Floats
    leverages: Floats
    squares: float
    freedom: float
    blind_spots: Floats

    @property
    def scale(self) -> float:
        return self.squares / self.freedom if self.freedom > 1e-6 else np.nan

    @property
    def covariance(self) -> Floats:
        return self.scale * self.unscaled_covariance

    @property
    def std_errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def p_values(self) -> Floats:
        """Two-sided, for each coefficient being zero."""
        from scipy.special import stdtr

        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(2 * stdtr(self.freedom, -np.abs(self.coefficients / self.std_errors)))

    def determines(self, design: Floats) -> Mask:
        """Which of these rows have a prediction that the data fixes."""
        return np.asarray((np.abs(design @ self.blind_spots.T) < 1e-6).all(axis=1))


def least_squares(
    design: Floats, response: Floats, weights: Floats | None = None, penalty: Floats | None = None
) -> Regression:
    """Each row of ``penalty`` is a made-up observation of zero, which smooths the coefficients."""
    roots = np.ones(len(response)) if weights is None else np.sqrt(weights)
    weighted = design * roots[:, None]
    stacked = weighted if penalty is None else np.vstack([weighted, penalty])
    # Columns as different as 1 and a billion would otherwise pass for collinear.
    norms = np.linalg.norm(stacked, axis=0)
    norms[norms == 0] = 1.0
    is_wide = len(stacked) < design.shape[1]
    _, singular, directions = np.linalg.svd(stacked / norms, full_matrices=is_wide)
    rank = int((singular > _RANK_TOLERANCE).sum())
    root = directions[:rank].T / singular[:rank] / norms[:, None]
    basis = weighted @ root
    coefficients = root @ (basis.T @ (response * roots))
    residuals = response - design @ coefficients
    leverages = (basis**2).sum(axis=1)
    return Regression(
        coefficients=coefficients,
        unscaled_covariance=root @ root.T,
        residuals=residuals,
        leverages=leverages,
        squares=float(((residuals * roots) ** 2).sum()),
        freedom=round(len(response) - float(leverages.sum()), 8),
        blind_spots=directions[rank:] / norms,
    )


def indicators(positions: NDArray[np.intp]) -> Floats:
    """A column for each position from 0 to the largest."""
    return np.asarray(positions[..., None] == np.arange(positions.max() + 1), dtype=float)


def hinge(positions: NDArray[np.intp], at: int) -> Floats:
    """Its coefficient is the change of slope at ``at``."""
    return np.maximum(positions - at, 0).astype(float)
