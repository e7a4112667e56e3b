"""The error of a forecast whose breaks were searched for.

A found break may be noise, may lie a period off, or may hide another. So the forecast is set
against all the models that the search could have ended at, each weighted by its Schwarz
criterion: the mean squared error of Buckland, Burnham and Augustin (1997), under the model
averaging of Raftery (1995).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from pipeline.core.triangle import Floats, Mask
from pipeline.methods.increments.cells import origin_sums
from pipeline.methods.trends.trend_model import TrendModel

JUMPS = 1000
# Pairs of coefficients drawn in each model visited.
DRAWS = 2
# The odds against any one break, before the data are seen.
PRIOR_ODDS = 3.0


@dataclass(frozen=True)
class Outlook:
    """The future ``cells``, their rows for every possible term, and a given inflation's log."""

    cells: Mask
    design: Floats
    ahead: Floats
    inflation: float
    inflation_error: float


@dataclass(frozen=True)
class _Rivals:
    """A column for every possible term, and the logarithms last, of ``count`` observations.

    The first ``given`` columns are in every model, and the first ``chosen`` in the search's.
    """

    rotated: Floats
    given: int
    chosen: int
    count: int


@dataclass(frozen=True)
class _Rival:
    columns: list[int]
    coefficients: Floats
    root: Floats
    scale: float
    rates: Floats


def squared_errors(
    start: TrendModel,
    chosen: TrendModel,
    full: TrendModel,
    fitted: Mask,
    outlook: Outlook,
    reserves: Floats,
) -> Floats | None:
    """The mean products, between origins, of what the rival models expect less ``reserves``.

    Each model's terms begin with those of the one before. None where there was nothing to choose.
    """
    fit = chosen.fit(fitted)
    line = fit.line
    is_fixed = len(chosen.terms) == len(start.terms) and line.freedom <= 3
    if is_fixed or line.squares < 1e-16 or len(line.blind_spots):
        return None
    relative = fit.noise / line.scale
    rows = np.column_stack([full.design[fitted], full.logs(fitted)])
    rows /= np.sqrt(relative[np.nonzero(fitted)[1], None])
    if (penalty := full.penalty()) is not None:
        rows = np.vstack([rows, np.pad(penalty, ((0, 0), (0, 1)))])
    # Rotated to as many rows as columns, which leaves every sum of squares as it is.
    rotated = np.asarray(np.linalg.qr(rows, mode="r"))
    rivals = _Rivals(rotated, len(start.terms), len(chosen.terms), len(rows))

    random, by_origin = np.random.default_rng(0), origin_sums(outlook.cells)
    shifts = full.log_sizes(outlook.cells) + outlook.inflation * outlook.ahead
    noise = relative[np.nonzero(outlook.cells)[1]]
    products, time = np.zeros((len(reserves),) * 2), 0.0
    for rival in _visit(rivals, random):
        design = outlook.design[:, rival.columns]
        centre = design @ rival.coefficients + shifts + rival.scale * noise / 2
        scores = random.normal(size=(len(rival.columns) + 1, DRAWS))
        steps = np.sqrt(rival.scale) * design @ (rival.root @ scores[1:])
        steps += outlook.inflation_error * np.outer(outlook.ahead, scores[0])
        # Pairs of opposite draws take out much of the simulation's own error.
        gaps = by_origin @ np.exp(centre[:, None] + np.hstack([steps, -steps])) - reserves[:, None]
        stay = 1 / rival.rates.sum()
        products += stay * gaps @ gaps.T / (2 * DRAWS)
        time += stay
    return products / time if time else None


def _visit(rivals: _Rivals, random: np.random.Generator) -> Iterator[_Rival]:
    """A birth-and-death process, whose time in each model is in proportion to its weight."""
    fit = cache(lambda columns: _fit(rivals, sorted(columns)))
    columns = frozenset(range(rivals.chosen))
    for _ in range(JUMPS):
        rival = fit(columns)
        reach = rival.rates.cumsum()
        if reach[-1] < 1e-200:
            return
        yield rival
        columns ^= {int(np.searchsorted(reach, random.random() * reach[-1]))}


def _fit(rivals: _Rivals, columns: list[int]) -> _Rival:
    """One model, and the rate at which each term enters or leaves it."""
    rotated, count = rivals.rotated, rivals.count
    basis, upper = np.linalg.qr(rotated[:, columns])
    root, along = np.linalg.inv(upper), basis.T @ rotated
    across = rotated - basis @ along
    coefficients, residuals = root @ along[:, -1], across[:, -1]
    squares, freedom = residuals @ residuals, count - len(columns)

    lengths = (across[:, :-1] ** 2).sum(axis=0)
    is_open = (lengths > 1e-12 * (rotated[:, :-1] ** 2).sum(axis=0)) & (freedom > 3)
    changes = -((residuals @ across[:, :-1]) ** 2) / np.where(is_open, lengths, np.inf)
    changes[columns] = coefficients**2 / (root**2).sum(axis=1)
    is_open[columns] = True
    is_open[: rivals.given] = False
    costs = np.full(len(changes), np.log(count) / 2 + np.log(PRIOR_ODDS))
    costs[columns] *= -1
    log_odds = -count / 2 * np.log(np.maximum(1 + changes / squares, 1e-12)) - costs
    rates = np.where(is_open, np.exp(np.minimum(log_odds, 0)), 0.0)
    return _Rival(columns, coefficients, root, squares / freedom, rates)
