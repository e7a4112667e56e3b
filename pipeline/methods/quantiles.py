"""Quantiles of the total reserve from its mean and standard error."""

import math
from collections.abc import Sequence
from statistics import NormalDist

from pipeline.methods.estimate import Figures


def reserve_quantiles(
    total: Figures, probabilities: Sequence[float]
) -> tuple[dict[float, float], list[str]]:
    """Log-normal with the reserve's mean and variance; normal if the mean is not positive."""
    if not probabilities:
        return {}, []
    mean, error = total.reserve, total.std_error
    if error is None:
        return {}, ["No quantiles: this fit has no standard error."]
    scores = {probability: NormalDist().inv_cdf(probability) for probability in probabilities}
    if mean <= 0:
        normal = {probability: mean + score * error for probability, score in scores.items()}
        return normal, ["The reserve is not positive, so its quantiles are normal, not log-normal."]
    shape = math.sqrt(math.log1p((error / mean) ** 2))
    return {
        probability: mean * math.exp(shape * score - shape**2 / 2)
        for probability, score in scores.items()
    }, []
