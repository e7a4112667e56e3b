"""The candidates for a tail. Each regresses what the later steps add on one shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.core.triangle import Floats
from pipeline.methods.chain_ladder.tails.late_steps import LateSteps

# In years. Those above one year are held less likely, as by a log-normal with a spread of 1.
HALF_LIVES = 2.0 ** np.arange(-3, 2.1, 0.5)
HALF_LIFE_PRIOR = np.exp(-(np.maximum(np.log(HALF_LIVES), 0) ** 2) / 2)
POWERS = np.array([2, 2.5, 3, 4, 5, 6])
# In years. A curve is not followed for ever.
HORIZON = 25
# Before the data has its say, r is 1 give or take this.
COST_ERROR = 0.3
# r is measured where at least this share of the payments comes out of case reserves.
LEAST_RELEASED = 2 / 3
# Keeps steps that are exactly zero from dividing by zero.
LEAST_VARIANCE = 1e-20


@dataclass(frozen=True)
class Candidate:
    """What it ``adds`` beyond the last age, as a share of the amount there.

    ``evidence`` is the logarithm of its prior weight times its marginal likelihood.
    """

    adds: float
    variance: float
    evidence: float = 0.0


@dataclass(frozen=True)
class Cost:
    """Sherman and Boor's r, and the first development that it is measured from, if any."""

    value: float = 1.0
    variance: float = COST_ERROR**2
    measured_from: int | None = None


def curves(late: LateSteps) -> dict[str, Candidate]:
    """Each kind of decay, averaged over its speeds. None without a step."""
    if not len(late.steps):
        return {}
    ahead = late.last_age + np.arange(0.5, HORIZON / late.length) * late.length
    ages, seen = np.append(late.ages, ahead), len(late.ages)
    kinds = {
        "exponential": (0.5 ** ((ages - ages[0]) / HALF_LIVES[:, None]), HALF_LIFE_PRIOR),
        "inverse_power": ((ages / ages[0]) ** -POWERS[:, None], np.ones(len(POWERS))),
    }
    variances = late.variances + LEAST_VARIANCE
    # The same wide prior for every shape, on what it adds over the steps that are seen.
    prior = np.abs(late.adds).sum() ** 2 + variances.sum()
    found = {}
    for name, (shapes, weights) in kinds.items():
        shapes = shapes / shapes[:, :seen].sum(axis=1, keepdims=True)
        slopes, errors, evidence = regress(late.adds, variances, shapes[:, :seen], prior)
        beyond = shapes[:, seen:].sum(axis=1)
        evidence = evidence + np.log(weights / weights.sum())
        found[name] = averaged(list(map(Candidate, slopes * beyond, errors * beyond**2, evidence)))
    return found


def cost_of_reserve(payments: Floats, incurred: LateSteps, case_left: float) -> Cost:
    """Incurred moves by 1 − 1 ÷ r of the payments, so that is the slope of one on the other.

    While reserves are still being set up it moves by far more, which says nothing of what a
    reserve costs, so those ages are left out. And what was released speaks for what is left only
    as far as it is the larger: where they are equal, it counts for no more than the prior.
    """
    paid, grown = (np.cumsum(each[::-1])[::-1] for each in (payments, incurred.adds))
    released = paid - grown
    is_running_off = (paid > 1e-12) & (released >= LEAST_RELEASED * paid)
    if not is_running_off.any():
        return Cost()
    first = int(is_running_off.argmax())
    weighted = payments[first:] / (incurred.variances[first:] + LEAST_VARIANCE)
    information = float(weighted @ payments[first:])
    slope = float(weighted @ incurred.adds[first:]) / information
    variance = 1 / information + COST_ERROR**2 * abs(case_left) / float(released[first])
    credibility = COST_ERROR**2 / (COST_ERROR**2 + variance)
    cost = 1 / (1 - min(credibility * slope, 1 - LEAST_RELEASED))
    return Cost(cost, credibility * variance * cost**4, int(incurred.steps[first]) + 1)


def regress(
    values: Floats, variances: Floats, shapes: Floats, prior: float
) -> tuple[Floats, Floats, Floats]:
    """For each row of ``shapes``, value = slope × shape + noise, with a normal prior about zero.

    Gives the slopes, their variances and the log marginal likelihoods, less a common constant.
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
    adds, variances, evidence = np.array(
        [(each.adds, each.variance, each.evidence) for each in candidates]
    ).T
    mean = float(weights @ adds)
    variance = float(weights @ (variances + (adds - mean) ** 2))
    return Candidate(mean, variance, float(np.logaddexp.reduce(evidence)))
