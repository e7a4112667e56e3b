"""The later steps of one triangle, as evidence on what follows them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.core.triangle import Basis, Floats, Mask, SegmentData, Triangle
from pipeline.methods.chain_ladder.judgement import chosen_ratios, picked_factors
from pipeline.methods.chain_ladder.one_year import periods_in_a_year
from pipeline.methods.options import ChainLadderOptions, TailOptions

FEWEST_STEPS = 3
# No curve describes a real pattern to within this share of a step, however large the book.
MISFIT = 0.4
# The weight of the next step in a step's size, so that one still step does not pass for exact.
NEIGHBOUR = 0.1
# By how much the logarithm of the noise may fall from the first of these steps to the last.
NOISE_DECAYS = np.linspace(0, 8, 17)
# In mean origins. A step that rests on less does not rescale the steps before it in full.
LEAST_VOLUME = 0.5


@dataclass(frozen=True)
class LateSteps:
    """What each step ``adds`` as a share of the amount at the last age, and its variance.

    ``steps`` count from 0. ``ages`` are their middles and ``last_age`` is where the tail begins,
    in years since the mean accident. ``length`` is that of a step, in years. The tail begins at
    the ``last_development`` that an origin with amounts has reached.
    """

    steps: NDArray[np.intp]
    adds: Floats
    variances: Floats
    ages: Floats
    last_age: float
    length: float
    last_development: int


def late_steps(data: SegmentData, basis: Basis, options: TailOptions) -> LateSteps:
    """The later half, or those from ``mature_from``, with the actuary's exclusions and picks."""
    triangle = data.on(basis)
    judged = options if isinstance(options, ChainLadderOptions) else ChainLadderOptions()
    # A book of recoveries grows downwards.
    values = -triangle.values if triangle.latest.sum() < 0 else triangle.values
    start, end = values[:, :-1], values[:, 1:]
    counts = chosen_ratios(data, basis, judged) & ((start != 0) | (end != 0))
    picks = picked_factors(data, basis, judged)
    steps = _later(np.asarray(counts.any(axis=0)), options.mature_from)
    start, end = (np.where(counts, each, 0.0)[:, steps] for each in (start, end))
    sizes = np.maximum(np.abs(start), np.abs(end))
    # As a share of where it ends, a step from zero is finite; the floor does that for one to zero.
    volumes = np.maximum(np.abs(end).sum(axis=0), sizes.sum(axis=0) / 2)
    rates = (end - start).sum(axis=0) / volumes
    rates = np.where(np.isnan(picks[steps]), rates, 1 - 1 / picks[steps]).clip(-1, 1)

    usual = sizes.max(axis=1, initial=0).sum() / max(sizes.any(axis=1).sum(), 1)
    kept = 1 - rates * np.minimum(volumes / (LEAST_VOLUME * usual), 1)
    shares = np.cumprod(np.append(kept, 1.0)[:0:-1])[::-1]
    adds = rates * shares
    nearness = NEIGHBOUR ** np.abs(steps[:, None] - steps)
    misfit = MISFIT**2 * (nearness @ adds**2) / nearness.sum(axis=1)
    variances = _noise(end - start, sizes) * shares**2 / volumes + misfit

    # Ages that only empty origins have reached have the factor 1, and so belong to the tail.
    width = int(np.flatnonzero(counts.any(axis=0) | ~np.isnan(picks)).max(initial=-1)) + 2
    length = step_length(triangle, options)
    last_age = max(width - triangle.steps_an_origin / 2, width / 2) * length
    ages = np.maximum(last_age - (width - 1.5 - steps) * length, length / 2)
    return LateSteps(steps, adds, variances, ages, last_age, length, width)


def step_length(triangle: Triangle, options: TailOptions) -> float:
    """In years."""
    per_year = getattr(options, "periods_in_a_year", None) or periods_in_a_year(triangle)
    return 1 / (per_year * triangle.steps_an_origin)


def _later(seen: Mask, mature_from: int | None) -> NDArray[np.intp]:
    steps = np.flatnonzero(seen)
    if mature_from is not None:
        return steps[steps >= min(mature_from - 1, steps.max(initial=0))]
    return steps[-max((len(steps) + 1) // 2, FEWEST_STEPS) :]


def _noise(changes: Floats, sizes: Floats) -> Floats:
    """Mack's sigma squared, on an exponential decay: the last steps are too few for their own."""
    volumes = sizes.sum(axis=0)
    parts = sizes / volumes
    concentration = (parts**2).sum(axis=0)
    # Counted by their amounts, one large origin among small ones is one.
    freedom = np.where(concentration < 1 - 1e-9, 1 / concentration - 1, 0.0)
    squares = ((changes - parts * changes.sum(axis=0)) ** 2).sum(axis=0)
    weighted = squares / (volumes * concentration) * (freedom > 0)
    if not weighted.any():
        return np.zeros(len(volumes))
    shapes = np.exp(-NOISE_DECAYS[:, None] * np.linspace(0, 1, len(volumes)))
    curves = np.log(shapes * (weighted / shapes).sum(axis=1, keepdims=True) / freedom.sum())
    fits = -curves @ freedom / 2
    weights = np.exp(fits - fits.max())
    return np.asarray(np.exp(weights @ curves / weights.sum()))
