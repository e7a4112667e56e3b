"""Quantiles of the total reserve."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from pipeline.methods.estimate import Figures
from pipeline.triangle import Floats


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
    scores = {probability: NormalDist().inv_cdf(probability) for probability in probabilities}
    if mean <= 0:
        return {probability: mean + score * error for probability, score in scores.items()}
    shape = math.sqrt(math.log1p((error / mean) ** 2))
    return {
        probability: mean * math.exp(shape * score - shape**2 / 2)
        for probability, score in scores.items()
    }
