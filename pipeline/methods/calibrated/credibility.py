"""Weighs the projections against each other, and against what the other origins suggest.

The ultimates have a prior: volume × a loss ratio that is a random walk plus noise. Each projection
observes them with its own covariance. All is in units of each origin's size.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.core.triangle import Floats
from pipeline.methods.calibrated.development import Sizes
from pipeline.methods.calibrated.projection import Projection, mixture, posterior_weights

# Multiples of the prior centre, for the loss ratio's yearly step and for an origin's own noise.
WALKS, NOISES = (
    grid.ravel() for grid in np.meshgrid(2.0 ** np.arange(-2, 3), 2.0 ** np.arange(-2, 4))
)
GRID_SPREAD = 0.8
# The two bases differ at the last age by what is still open. That gap is unsure by this share of
# itself, and by at least this share of the ultimate, for each origin and again for all together.
GAP_ERROR, LEAST_GAP_ERROR = 0.5, 0.005
# An origin whose projections are surer than this counts in full towards the gap.
MATURE_ERROR = 0.01


@dataclass(frozen=True)
class Blend:
    """``from_others`` is what the prior and all other origins say of each origin."""

    ultimates: Floats
    covariance: Floats
    from_others: Projection | None = None


def ratio_at_last_age(own: Projection, other: Projection, sizes: Sizes) -> float | None:
    """Of the other basis to this one, mostly by the oldest origins. None unless it is positive."""
    weights = sizes.own / (np.diag(own.covariance + other.covariance) + MATURE_ERROR**2)
    above, below = float(weights @ other.ultimates), float(weights @ own.ultimates)
    return above / below if above > 0 and below > 0 else None


def restated(other: Projection, ratio: float) -> Projection:
    """As a projection of this basis."""
    gap_error = GAP_ERROR * abs(np.log(ratio)) + LEAST_GAP_ERROR
    gaps = gap_error**2 * (1 + np.eye(len(other.ultimates)))
    return Projection(
        other.ultimates / ratio, other.covariance / ratio**2 + gaps, other.noise / ratio**2
    )


def blend(projections: list[Projection], sizes: Sizes, variation: float, per_year: int) -> Blend:
    both = _combined(*projections) if len(projections) > 1 else projections[0]
    count = len(sizes.own)
    prior_mean = sizes.expected.sum() / sizes.volumes.sum() * sizes.volumes / sizes.own
    has_volume = sizes.volumes > 0
    nearby_ratios = np.interp(
        np.arange(count),
        np.flatnonzero(has_volume),
        sizes.expected[has_volume] / sizes.volumes[has_volume],
    )
    steps = np.tri(count) * np.outer(sizes.volumes / sizes.own, nearby_ratios)
    priors = (
        (variation * WALKS[:, None, None]) ** 2 * (steps @ steps.T) / per_year
        + (variation * NOISES[:, None, None]) ** 2 * np.diag((sizes.expected / sizes.own) ** 2)
        + np.outer(prior_mean, prior_mean)
    )
    # Written from the projection's side, so that a finished origin stays exactly as it is.
    errors = both.covariance
    totals = priors + errors + 1e-12 * np.eye(count)
    surprise = both.ultimates - prior_mean
    solved = np.linalg.solve(totals, np.column_stack([surprise, errors])[None])
    weights = posterior_weights(
        -(solved[..., 0] @ surprise + np.linalg.slogdet(totals)[1]) / 2
        - (np.log(WALKS) ** 2 + np.log(NOISES) ** 2) / (2 * GRID_SPREAD**2)
    )
    means = both.ultimates - solved[..., 0] @ errors
    within = errors - errors @ np.tensordot(weights, solved[..., 1:], 1)
    others = _from_others(prior_mean, np.tensordot(weights, priors, 1), both)
    return Blend(*mixture(weights, means, within), others)


def _from_others(mean: Floats, prior: Floats, seen: Projection) -> Projection:
    """The prior of each origin, given the projections of all but itself."""
    count = len(mean)
    inverse = np.linalg.inv(prior + seen.covariance + 1e-12 * np.eye(count))
    gains = prior @ inverse
    # Row i becomes that of the same regression without origin i.
    gains = gains - (np.diag(gains) / np.diag(inverse))[:, None] * inverse
    variances = np.maximum(np.diag(prior) - (gains * prior).sum(axis=1), 0)
    return Projection(mean + gains @ (seen.ultimates - mean), np.diag(variances), variances)


def _combined(own: Projection, other: Projection) -> Projection:
    """Their errors are taken as independent; the widening makes up for that."""
    gain = np.linalg.solve(own.covariance + other.covariance, own.covariance).T
    return Projection(
        own.ultimates + gain @ (other.ultimates - own.ultimates),
        own.covariance - gain @ own.covariance,
        own.noise,
    )
