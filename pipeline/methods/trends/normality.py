"""The check that errors are normal (Smolková, sections 3.2 and 5.1)."""

import numpy as np

from pipeline.core.triangle import Floats
from pipeline.methods.estimate import Diagnostic

FEWEST = 5
# Beyond this, Shapiro and Wilk's p-value is not known.
MOST = 5000


def normality(name: str, errors: Floats, significance: float) -> list[Diagnostic]:
    """Shapiro and Wilk's W of standardised errors; NaN stands for none."""
    errors = errors[np.isfinite(errors)]
    if len(errors) < FEWEST or np.ptp(errors) < 1e-9:
        return []
    from scipy.stats import shapiro

    statistic, p_value = map(float, shapiro(errors[:: -(-len(errors) // MOST)]))
    return [Diagnostic(name, statistic, None, p_value, passed=p_value >= significance)]
