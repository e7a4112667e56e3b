"""One triangle's ultimates and their covariance, under factors that drift with the calendar.

Each step revises an origin's chain ladder ultimate. As a share of the origin's size,

    revision = error of the factor + sensitivity of the step × drift + noise,

where the drift is a random walk over the diagonals. That is linear and Gaussian once the drift's
scale is given, so the posterior is a sum over a grid of scales.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Floats, Mask
from pipeline.methods.calibrated.development import Development, Sizes

# Multiples of the drift's prior centre.
DRIFT_SCALES = 2.0 ** np.arange(-3, 2.1, 0.5)
# By how much the logarithm of the variance may fall from the first step to the last.
DECAYS = np.linspace(0, 12, 25)
# In link ratios: the weight of the curve in a step's variance, and the most of a step in the curve.
CURVE_WEIGHT, MOST_STEP_WEIGHT = 3, 4
# Steps from under this share of the ultimate are too wild to shape the curve.
LEAST_SHARE_FOR_CURVE = 0.05
NO_KNOWLEDGE = 1e4
# In mean origins. A factor that rests on less gets no larger error: one that left the level of all
# ultimates open would let the blend even out the loss ratios by shrinking them all.
LEAST_EVIDENCE = 0.1


@dataclass(frozen=True)
class Projection:
    """In units of each origin's size. ``noise`` is the part of the variances that is process."""

    ultimates: Floats
    covariance: Floats
    noise: Floats

    def with_error_times(self, factor: float) -> "Projection":
        return Projection(self.ultimates, self.covariance * factor**2, self.noise * factor**2)


def posterior_weights(log_likelihoods: Floats) -> Floats:
    weights = np.exp(log_likelihoods - log_likelihoods.max())
    return np.asarray(weights / weights.sum())


def project(
    development: Development, origin_sizes: Sizes, sensitivity: Floats, per_year: int
) -> Projection:
    triangle, sizes = development.triangle, origin_sizes.own
    projected = triangle.values / development.shares / sizes[:, None]
    revisions = np.diff(projected, axis=1)
    says_something = ~development.are_empty[:-1]
    seen = ~np.isnan(revisions) & says_something & (origin_sizes.volumes > 0)[:, None]
    if seen.sum(axis=0).max() < 2:
        raise RefusalError("No step has link ratios of two origins with any business.")
    future = triangle.is_future[:, 1:] & says_something
    choices = development.choices
    known = seen & choices.ratios
    relative_sizes = (sizes / sizes.mean())[:, None]
    weights = known * relative_sizes
    column_weights = np.where(known.any(axis=0), weights.sum(axis=0), 1.0)
    residuals = _centred(np.where(known, revisions, 0.0), weights)

    # One chosen ratio a step has no scatter. Then all of them say how sure this basis is.
    measured = known if known.sum(axis=0).max() > 1 else seen
    scatter = _centred(np.where(measured, revisions, 0.0), measured * relative_sizes)
    variances = step_variances(
        (measured * relative_sizes * scatter**2).sum(axis=0),
        np.maximum(measured.sum(axis=0) - 1.0, 0),
        development.shares[:-1] >= LEAST_SHARE_FOR_CURVE,
    )
    periods = triangle.diagonals if triangle.has_calendar else triangle.positions[0]
    years = periods[:, :-1] / per_year
    yearly_steps = np.clip(years[..., None] - np.arange(max(years.max(), 1)), 0, 1)
    design = _centred(sensitivity[:, None] * yearly_steps, weights)
    drift, drift_covariance = _drift(
        design[known],
        residuals[known],
        (weights / variances)[known],
        # A picked factor is the one for the future, so it does not drift.
        np.einsum("ij,ijk->ik", future & ~choices.are_picked, design),
    )
    is_blind = development.are_empty[triangle.latest_column]
    noise = future @ variances * sizes.mean() / sizes + NO_KNOWLEDGE * is_blind
    of_factors = variances / np.maximum(column_weights, LEAST_EVIDENCE) + development.doubts**2
    factor_covariance = (future * of_factors) @ future.T
    latest = projected[np.arange(len(sizes)), triangle.latest_column]
    return Projection(
        np.where(is_blind, 1.0, latest + np.expm1(np.clip(drift, -1, 1))),
        drift_covariance + factor_covariance + np.diag(noise),
        noise,
    )


def _centred(cells: Floats, weights: Floats) -> Floats:
    """Taking each step's mean out is what a flat prior on its factor does."""
    totals = np.where(weights.any(axis=0), weights.sum(axis=0), 1.0)
    return np.asarray(cells - np.einsum("ij,ij...->j...", weights / totals, cells))


def step_variances(squares: Floats, freedom: Floats, is_tame: Mask) -> Floats:
    """Each step's own, drawn towards an exponential decay through all of them."""
    ages = np.linspace(0, 1, len(squares))
    weights = np.minimum(freedom, MOST_STEP_WEIGHT)
    if (weights * is_tame).any():
        weights = weights * is_tame
    shapes = np.exp(-DECAYS[:, None] * ages)
    levels = squares / np.maximum(freedom, 1) / shapes @ weights / weights.sum() + 1e-14
    curves = np.log(levels[:, None] * shapes)
    curve = np.exp(posterior_weights(-curves @ weights / 2) @ curves)
    return np.asarray((squares + CURVE_WEIGHT * curve) / (freedom + CURVE_WEIGHT))


def _drift(
    design: Floats, residuals: Floats, precisions: Floats, ahead: Floats
) -> tuple[Floats, Floats]:
    """The posterior mean and covariance of ``ahead`` × the drift's yearly steps."""
    information, axes = np.linalg.eigh((design.T * precisions) @ design)
    evidence = axes.T @ (design.T @ (precisions * residuals))
    prior = DRIFT_SCALES[:, None] ** 2
    gain = prior * np.maximum(information, 0)
    variances = prior / (1 + gain)
    weights = posterior_weights(
        (variances @ evidence**2 - np.log1p(gain).sum(axis=1) - np.log(DRIFT_SCALES) ** 2) / 2
    )
    loadings = ahead @ axes
    means = (variances * evidence) @ loadings.T
    return mixture(weights, means, (loadings * (weights @ variances)) @ loadings.T)


def mixture(weights: Floats, means: Floats, within: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance over a grid, from each point's mean and their mean covariance."""
    mean = weights @ means
    return mean, within + ((means - mean).T * weights) @ (means - mean)
