"""The later steps of one triangle, as evidence on what follows them."""

from dataclasses import dataclass

import numpy as np

from pipeline.methods.judgement import chosen_ratios, picked_factors
from pipeline.methods.one_year import periods_in_a_year
from pipeline.methods.options import ChainLadderOptions, TailOptions
from pipeline.triangle import Basis, Floats, Mask, SegmentData, Triangle

FEWEST_STEPS = 3
# No curve describes a real pattern to within this share of a step, however large the book.
MISFIT = 0.25
# By how much the logarithm of the noise may fall from the first of these steps to the last.
NOISE_DECAYS = np.linspace(0, 8, 17)
# In mean origins. A step that rests on less does not rescale the steps before it in full.
LEAST_VOLUME = 0.5


@dataclass(frozen=True)
class LateSteps:
    """What each step ``adds`` as a share of the amount at the last age, and its variance.

    ``steps`` count from 0. ``ages`` are their middles, ``last_age`` is where the last one ends and
    ``length`` is that of one, all in years since the mean accident.
    """

    steps: np.ndarray[tuple[int, ...], np.dtype[np.intp]]
    adds: Floats
    variances: Floats
    ages: Floats
    last_age: float
    length: float


def late_steps(data: SegmentData, basis: Basis, options: TailOptions) -> LateSteps:
    """The later half, or those from ``mature_from``, with the actuary's exclusions and picks."""
    triangle = data.on(basis)
    judged = options if isinstance(options, ChainLadderOptions) else ChainLadderOptions()
    start, end = triangle.values[:, :-1], triangle.values[:, 1:]
    counts = chosen_ratios(data, basis, judged) & ((start != 0) | (end != 0))
    steps = _later(counts.any(axis=0), options.mature_from)
    changes = np.where(counts, end - start, 0.0)[:, steps]
    sizes = np.where(counts, np.maximum(np.abs(start), np.abs(end)), 0.0)[:, steps]
    ends = np.where(counts, np.abs(end), 0.0)[:, steps].sum(axis=0)
    volumes = np.maximum(ends, sizes.sum(axis=0) / 2)
    picks = picked_factors(data, basis, judged)[steps]
    rates = np.where(np.isnan(picks), changes.sum(axis=0) / volumes, 1 - 1 / picks).clip(-1, 1)

    usual = sizes.max(axis=1, initial=0).sum() / max(sizes.any(axis=1).sum(), 1)
    kept = 1 - rates * np.minimum(volumes / (LEAST_VOLUME * usual), 1)
    shares = np.cumprod(np.append(kept, 1.0)[:0:-1])[::-1]
    adds = rates * shares
    noise = _noise(changes, sizes) * shares**2 / volumes
    variances = noise + MISFIT**2 * _nearby(adds**2)

    per_origin = _steps_an_origin(triangle)
    per_year = getattr(options, "periods_in_a_year", None) or periods_in_a_year(triangle)
    length = 1 / (per_year * per_origin)
    last_age = max(triangle.width - per_origin / 2, triangle.width / 2) * length
    ages = np.maximum(last_age - (triangle.width - 1.5 - steps) * length, length / 2)
    return LateSteps(steps, adds, variances, ages, last_age, length)


def _later(seen: Mask, mature_from: int | None) -> np.ndarray[tuple[int, ...], np.dtype[np.intp]]:
    steps = np.flatnonzero(seen)
    if mature_from is not None:
        return steps[steps >= min(mature_from - 1, steps.max(initial=0))]
    return steps[-max((len(steps) + 1) // 2, FEWEST_STEPS) :]


def _noise(changes: Floats, sizes: Floats) -> Floats:
    """Mack's sigma squared, on an exponential decay: the last steps are too few for their own."""
    if not changes.size:
        return np.zeros(0)
    volumes = sizes.sum(axis=0)
    parts = sizes / volumes
    concentration = (parts**2).sum(axis=0)
    freedom = 1 / concentration - 1
    if freedom.sum() < 1e-6:
        return np.zeros(len(volumes))
    squares = ((changes - parts * changes.sum(axis=0)) ** 2).sum(axis=0)
    measured = squares / (volumes * np.maximum(1 - concentration, 1e-9))
    shapes = np.exp(-NOISE_DECAYS[:, None] * np.linspace(0, 1, len(volumes)))
    levels = measured / shapes @ freedom / freedom.sum()
    if not levels.all():
        return np.zeros(len(volumes))
    curves = np.log(levels[:, None] * shapes)
    fits = -curves @ np.minimum(freedom, freedom) / 2
    weights = np.exp(fits - fits.max())
    return np.asarray(np.exp(weights @ curves / weights.sum()))


def _nearby(values: Floats) -> Floats:
    """Geometric neighbours' weights keep one still step from counting as an exact one."""
    places = np.arange(len(values))
    weights = 0.1 ** np.abs(places[:, None] - places)
    return np.asarray(weights @ values / weights.sum(axis=1))


def _steps_an_origin(triangle: Triangle) -> int:
    """Four, where years develop by quarters."""
    lags = -np.diff(triangle.latest_column)
    return int(np.median(lags[lags > 0])) if (lags > 0).any() else 1
