"""Quantiles of the total reserve."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from pipeline.core.triangle import Floats
from pipeline.methods.estimate import Figures


def reserve_quantiles(
    total: Figures, probabilities: Sequence[float], draws: Floats | None = None
) -> tuple[dict[float, float], list[str]]:
    """Of the draws, if any. Else log-normal, or normal if the reserve is not positive."""
    if not probabilities:
        return {}, []
    if draws is not None:
        return dict(zip(probabilities, np.quantile(draws, probabilities).tolist(), strict=True)), []
    mean, error = total.reserve, total.std_error
    if error is None:
        return {}, ["No quantiles: this fit has no standard error."]
    quantiles = fitted_quantiles(mean, error, probabilities)
    if mean <= 0:
        return quantiles, [
            "The reserve is not positive, so its quantiles are normal, not log-normal."
        ]
    return quantiles, []


def fitted_quantiles(
    mean: float, error: float, probabilities: Sequence[float]
) -> dict[float, float]:
    scores = np.array([NormalDist().inv_cdf(probability) for probability in probabilities])
    return dict(zip(probabilities, amounts_at(mean, error, scores).tolist(), strict=True))


def amounts_at(mean: float, error: float, scores: Floats) -> Floats:
    """At these standard normal scores: log-normal, or normal if the mean is not positive."""
    if mean <= 0:
        return mean + scores * error
    shape = math.sqrt(math.log1p((error / mean) ** 2))
    # Not NumPy's exp, whose last digit depends on the processor.
    return np.array([mean * math.exp(shape * score - shape**2 / 2) for score in scores.tolist()])
