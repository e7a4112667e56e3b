"""What one test of one amount column comes to."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from pipeline.sources.evidence.sample import Chain

# The chance that a true mapping would leave such rows.
STRONG_CHANCE, WEAK_CHANCE = 1e-3, 0.02


class Strength(IntEnum):
    """``POSSIBLE`` is no evidence, but the rows would also suit the other kind."""

    NONE = 0
    POSSIBLE = 1
    WEAK = 2
    STRONG = 3


class Sign(NamedTuple):
    strength: Strength
    seen: str = ""
    chains: Sequence[Chain] = ()


def strength_of(is_strong: bool, is_weak: bool, is_possible: bool = False) -> Strength:
    return Strength(3 if is_strong else 2 if is_weak else int(is_possible))


def at_least(count: int, trials: int, chance: float) -> float:
    """The binomial's upper tail.

    >>> round(at_least(3, 3, 0.1), 6), round(at_least(2, 3, 0.5), 6), at_least(0, 0, 0.5)
    (0.001, 0.5, 1.0)
    """
    ways = math.lgamma(trials + 1)
    return math.fsum(
        math.exp(
            ways
            - math.lgamma(hits + 1)
            - math.lgamma(trials - hits + 1)
            + hits * math.log(chance)
            + (trials - hits) * math.log(1 - chance)
        )
        for hits in range(count, trials + 1)
    )
