"""Draws for an amount of which only the mean and the error are known, such as a tail."""

import numpy as np

from pipeline.core.triangle import Floats

# In errors. Where next to nothing is expected, the outcome can still fall this far short of it.
LEAST_ROOM = 0.5


def skewed_draws(amount: float, error: float, count: int, random: np.random.Generator) -> Floats:
    """The outcome less its mean. A log-normal can be many times the amount, but not below 0."""
    if error == 0:
        return np.zeros(count)
    room = max(abs(amount), LEAST_ROOM * error)
    shape = np.sqrt(np.log1p((error / room) ** 2))
    scores = random.standard_normal((count + 1) // 2)
    # Mirrored pairs steady the mean. They lie side by side, since `calibrated` mirrors its first
    # half in its second, and a pair must not meet a pair.
    scores = np.column_stack([scores, -scores]).ravel()[:count]
    return np.asarray(room * np.expm1(shape * scores - shape**2 / 2))
