"""The candidates for a tail. Each regresses what the later steps add on one shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.methods.chain_ladder.late_steps import LateSteps
from pipeline.triangle import Floats

HALF_LIVES = 2.0 ** np.arange(-3, 2.1, 0.5)
POWERS = np.array([1.5, 2, 2.5, 3, 4, 5, 6])
# In years. A power curve is not followed for ever.
HORIZON = 25
# Before the data has its say, r is 1 give or take this.
COST_ERROR = 0.3
# A cost of reserve is measured where at least this share of the payments comes out of reserves.
LEAST_RELEASED = 2 / 3
LEAST_VARIANCE = 1e-20


@dataclass(frozen=True)
class Candidate:
    """What it ``adds`` beyond the last age, as a share of the amount there.

    ``evidence`` is the logarithm of its marginal likelihood.
    """

    adds: float
    variance: float
    evidence: float = 0.0


def curves(late: LateSteps) -> dict[str, Candidate]:
    """Each kind of decay, averaged over its speeds."""
    ahead = late.last_age + np.arange(0.5, HORIZON / late.length) * late.length
    ages, seen = np.append(late.ages, ahead), len(late.ages)
    kinds = {
        "exponential": 0.5 ** ((ages - ages[0]) / HALF_LIVES[:, None]),
        "inverse_power": (ages / ages[0]) ** -POWERS[:, None],
    }
    variances = late.variances + LEAST_VARIANCE
    # The same wide prior for every shape, on what it adds over the steps that are seen.
    prior = np.abs(late.adds).sum() ** 2 + variances.sum()
    found = {}
    for name, shapes in kinds.items():
        shapes = shapes / shapes[:, :seen].sum(axis=1, keepdims=True)
        slopes, errors, evidence = regress(late.adds, variances, shapes[:, :seen], prior)
        beyond = shapes[:, seen:].sum(axis=1)
        each = zip(slopes * beyond, errors * beyond**2, evidence, strict=True)
        found[name] = averaged([Candidate(*values) for values in each])
    return found


def cost_of_reserve(payments: Floats, incurred: LateSteps) -> tuple[float, float, int | None]:
    """Sherman and Boor's r, its variance, and the first development that it is measured from.

    Incurred moves by 1 − 1 ÷ r of the payments. While reserves are still being set up it moves by
    far more, which says nothing of what a reserve costs, so those ages are left out.
    """
    paid, grown = (np.cumsum(each[::-1])[::-1] for each in (payments, incurred.adds))
    is_running_off = (paid > 0) & (paid - grown >= LEAST_RELEASED * paid)
    if not is_running_off.any():
        return 1.0, COST_ERROR**2, None
    first = int(is_running_off.argmax())
    variances = incurred.variances[first:] + LEAST_VARIANCE
    slopes, errors, _ = regress(
        incurred.adds[first:], variances, payments[None, first:], COST_ERROR**2
    )
    cost = 1 / (1 - min(float(slopes[0]), 1 - LEAST_RELEASED))
    return cost, float(errors[0]) * cost**4, int(incurred.steps[first]) + 1


def regress(
    values: Floats, variances: Floats, shapes: Floats, prior: float
) -> tuple[Floats, Floats, Floats]:
    """For each row of ``shapes``, value = slope × shape + noise, with a normal prior about zero.

    Gives the slopes, their variances and the log marginal likelihoods, less a common constant.

    >>> slopes, variances, _ = regress(np.array([4.0, 2]), np.ones(2), np.array([[2.0, 1]]), 1)
    >>> round(float(slopes[0]) * 6, 6), round(float(variances[0]) * 6, 6)
    (10.0, 1.0)
    """
    information = shapes**2 @ (1 / variances)
    posterior = prior / (1 + prior * information)
    slopes = posterior * (shapes @ (values / variances))
    misfit = (values - slopes[:, None] * shapes) ** 2 @ (1 / variances) + slopes**2 / prior
    return slopes, posterior, -(misfit + np.log1p(prior * information)) / 2


def weights_of(candidates: Sequence[Candidate]) -> Floats:
    evidence = np.array([each.evidence for each in candidates])
    weights = np.exp(evidence - evidence.max())
    return np.asarray(weights / weights.sum())


def averaged(candidates: Sequence[Candidate], weights: Floats | None = None) -> Candidate:
    """By their evidence, unless ``weights`` are given. Their disagreement adds to the variance."""
    weights = weights_of(candidates) if weights is None else weights
    adds, variances, evidence = np.array([[*vars(each).values()] for each in candidates]).T
    mean = float(weights @ adds)
    best = evidence.max()
    return Candidate(
        mean,
        float(weights @ (variances + (adds - mean) ** 2)),
        float(best + np.log(np.exp(evidence - best).mean())),
    )
