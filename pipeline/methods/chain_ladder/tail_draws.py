"""The distribution of a tail factor that has an error."""

import numpy as np

from pipeline.triangle import Floats

# In errors. Where next to nothing is expected, the outcome still lies this far above its floor.
LEAST_ROOM = 0.5


def tail_draws(factor: float, error: float, unpaid: float, count: int, seed: int) -> Floats:
    """What is ``unpaid`` is log-normal: it can be many times too low, but hardly turn negative.

    The scores come in mirrored pairs, from a stream that no method uses.
    """
    if error == 0:
        return np.full(count, factor)
    room = max(abs(unpaid), LEAST_ROOM * error)
    shape = np.sqrt(np.log1p((error / room) ** 2))
    scores = np.random.default_rng([seed, 2]).standard_normal((count + 1) // 2)
    # Side by side, since the methods mirror their first half in their second.
    scores = np.column_stack([scores, -scores]).ravel()[:count]
    return np.asarray(factor + room * np.expm1(shape * scores - shape**2 / 2))
