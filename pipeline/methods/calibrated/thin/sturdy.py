"""Ultimates for thin data: Benktander's method on each basis, with fixed weights between them.

Every step is a weighted mean of bounded amounts, so no data can make it explode.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.core.triangle import BASES, Basis, Floats
from pipeline.methods.calibrated.development import YEARLY_DECAY, Development
from pipeline.methods.calibrated.make_up import MakeUp
from pipeline.methods.calibrated.thin.sturdy_pattern import FULL_EVIDENCE, SturdyPatterns

WEIGHT_OF_INCURRED = 0.7
# Thin origins say little of their neighbours, so the memory is longer than the blend's.
LONG_DECAY = 0.8
# No premium makes an origin more than this many times the largest amount seen.
MOST_GROWTH = 10
# In usual origins: added to both sides of paid ÷ incurred, which may both be next to nothing.
LEAST_SETTLED = 0.05


@dataclass(frozen=True)
class Sturdy:
    """``expected`` is the size that its volume suggests for each origin.

    ``ratios`` restate each basis to the fitted one, and ``parts`` weigh them.
    """

    ultimates: Floats
    expected: Floats
    make_up: MakeUp
    ratios: dict[Basis, float]
    parts: dict[Basis, float]


def sturdy_of(
    developments: dict[Basis, Development],
    patterns: SturdyPatterns,
    volumes: Floats,
    volumes_name: str,
    per_year: int,
) -> Sturdy:
    """The first of the developments is the fitted basis."""
    basis, sign = next(iter(developments)), patterns.sign
    latest, ladder, trust, expected, alone = {}, {}, {}, {}, {}
    for name, each in developments.items():
        latest[name] = amounts = sign * each.triangle.latest
        shares = patterns.shares[name][each.triangle.latest_column]
        reached = np.where(each.are_empty[each.triangle.latest_column], 0, shares)
        # A negative amount in a positive book is an accident, which does not grow.
        ladder[name] = amounts / np.where(amounts < 0, np.maximum(shares, 1), shares)
        trust[name] = 1 - np.maximum(1 - reached, 0) ** 2
        most = MOST_GROWTH * patterns.peaks.max() / np.clip(reached.mean(), 0.1, 1)
        expected[name] = np.minimum(_expected(amounts, reached, volumes, per_year), most)
        alone[name] = trust[name] * ladder[name] + (1 - trust[name]) * expected[name]

    own = developments[basis].triangle
    is_open = own.is_future[:, -1]
    ratios = _ratios(alone, patterns, own.latest_column)
    parts = {
        name: WEIGHT_OF_INCURRED if name == "incurred" else 1 - WEIGHT_OF_INCURRED
        for name in ratios
    }
    parts = {name: part / sum(parts.values()) for name, part in parts.items()}
    says: dict[str, Floats] = {name: sign * ratios[name] * ladder[name] for name in parts}
    weights: dict[str, Floats] = {
        name: np.where(is_open, part * trust[name], name == basis) for name, part in parts.items()
    }
    usual = np.sum([part * ratios[name] * expected[name] for name, part in parts.items()], axis=0)
    says[volumes_name] = sign * usual
    weights[volumes_name] = np.clip(1 - np.sum(list(weights.values()), axis=0), 0, 1)
    make_up = MakeUp(says, weights)

    ultimates = sign * make_up.weighted
    if "paid" in alone:
        least = np.min([latest["paid"], alone["paid"], latest[basis]], axis=0)
        ultimates = np.maximum(ultimates, least)
    return Sturdy(np.where(is_open, sign * ultimates, own.latest), usual, make_up, ratios, parts)


def _expected(latest: Floats, reached: Floats, volumes: Floats, per_year: int) -> Floats:
    """Cape Cod with decaying weights (Gluck 1997)."""
    rows = np.arange(len(volumes))
    nearness = LONG_DECAY ** (np.abs(rows[:, None] - rows) / per_year)
    used_up = np.maximum(nearness @ (reached * volumes), 1e-9 * volumes.max())
    return np.asarray(volumes * (nearness @ np.maximum(latest, 0)) / used_up)


def _ratios(
    alone: dict[Basis, Floats], patterns: SturdyPatterns, ages: NDArray[np.intp]
) -> dict[Basis, float]:
    """Paid ÷ incurred is that of the oldest origins, as many as make full evidence."""
    basis, *others = alone
    if not others:
        return {basis: 1.0}
    order = np.argsort(-ages, kind="stable")
    before = patterns.peaks[order].cumsum() - patterns.peaks[order]
    lacking = FULL_EVIDENCE * patterns.usual - before
    weights = np.clip(lacking / np.maximum(patterns.peaks[order], 1e-9 * patterns.usual), 0, 1)
    weights *= patterns.peaks[order] > 0
    paid, incurred = (float(weights @ np.abs(alone[name][order])) for name in BASES)
    slack = LEAST_SETTLED * patterns.usual
    settled = min((paid + slack) / (incurred + slack), 1.0)
    if basis == "incurred":
        return {"incurred": 1.0, "paid": 1 / settled}
    # What is open at the oldest age seen gets paid at the ages not seen yet.
    still_open = (1 - settled) * YEARLY_DECAY**patterns.unseen_years
    return {"paid": 1.0, "incurred": 1 - still_open}
