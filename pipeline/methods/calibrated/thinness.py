"""When the data is too thin for its estimate to be trusted."""

import numpy as np

from pipeline.triangle import Floats

MOST_ERROR = 0.25


def thinness_of(ultimates: Floats, covariance: Floats) -> str | None:
    if np.sqrt(max(covariance.sum(), 0)) <= MOST_ERROR * abs(ultimates.sum()):
        return None
    return "The data is too thin to trust the estimate: its error is large beside the ultimate."
