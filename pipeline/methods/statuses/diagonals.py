"""What the cells of a triangle say of a level that steps or ramps from one diagonal to another."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pipeline.core.triangle import Floats, Mask, Triangle
from pipeline.methods.chain_ladder.one_year import periods_in_a_year

# In years: a change comes at once, builds up over so long, or has gone on ever since.
BUILD_UPS = (0, 1, 2, 3, 5, 1000)
FEWEST_CELLS = 4
# In standard deviations. One large claim moves one cell, and a change of handling moves many.
MOST_RESIDUAL = 2.5
ROUNDING = 1e-9


@dataclass(frozen=True)
class Evidence:
    """For each step or ramp: its ``size`` by least squares, and that as a standard normal ``z``."""

    size: Floats
    z: Floats


@lru_cache(maxsize=8)
def shapes_of(periods: int, per_year: int) -> Floats:
    """A row for each step or ramp from 0 to 1, and a column for each diagonal.

    The first diagonals have too few cells to stand for the time before a change.
    """
    first = per_year + 1
    starts = np.repeat(np.arange(first, max(periods, first + 1)), len(BUILD_UPS))
    lengths = np.resize(np.maximum(per_year * np.array(BUILD_UPS), 1), len(starts))
    shapes = np.clip(np.arange(periods) - starts[:, None] + 1, 0, lengths[:, None])
    return np.asarray(shapes / np.maximum(shapes[:, -1:], 1))


class Cells:
    """The ``used`` cells of a triangle, in groups of one age and season."""

    def __init__(self, triangle: Triangle, used: Mask) -> None:
        per_year, (rows, columns) = periods_in_a_year(triangle), np.nonzero(used)
        self._used, self._diagonals = used, rows + columns
        self._groups: NDArray[np.intp] = columns * per_year + rows % per_year
        self.shapes = shapes_of(triangle.last_diagonal + 1, per_year)

    def of(self, values: Floats) -> Floats:
        return values[self._used]

    def before(self, values: Floats) -> Floats:
        """One development earlier, and zero before the first."""
        return self.of(one_earlier(values))

    def sums(self, values: Floats) -> Floats:
        """For each cell, the sum over its group."""
        return np.asarray(np.bincount(self._groups, values)[self._groups], dtype=float)

    def evidence(
        self,
        values: Floats,
        weights: Floats,
        now: Floats,
        before: Floats,
        least_dispersion: float = 0.0,
        drift_error: float = 0.0,
    ) -> Evidence:
        """Weighted least squares of value = group's mean + now × level + before × the last level.

        A shape is judged against the scatter of the cells or, if that is larger, of whole
        diagonals. The level may also drift by chance, by ``drift_error`` a diagonal.
        """
        from scipy.special import ndtri, stdtr

        nothing = Evidence(np.zeros(len(self.shapes)), np.zeros(len(self.shapes)))
        total = self.sums(weights)
        share = weights / np.where(total > 0, total, 1.0)
        spare = round(float(((weights > 0) - share).sum())) - 1
        if spare < FEWEST_CELLS:
            return nothing
        residuals = values - self.sums(share * values)
        scatter = np.sqrt(weights @ residuals**2 / spare)
        if scatter <= ROUNDING * np.sqrt(weights.sum() / spare):
            return nothing
        limit = MOST_RESIDUAL * scatter / np.sqrt(np.where(weights > 0, weights, 1.0))
        residuals = np.clip(residuals, -limit, limit)
        residuals -= self.sums(share * residuals)

        scores, information = self._by_diagonal(residuals, weights, now, before)
        squares = float(weights @ residuals**2)
        if drift_error:
            line = np.arange(len(scores))
            along, score = information @ line, scores @ line
            precision = line @ along + scatter**2 / drift_error**2
            scores = scores - along * score / precision
            information = information - np.outer(along, along) / precision
            squares -= score**2 / precision
        known = ((self.shapes @ information) * self.shapes).sum(axis=1)
        is_seen = known > ROUNDING * np.abs(information).max()
        size = np.where(is_seen, self.shapes @ scores / np.where(is_seen, known, 1.0), 0.0)
        explained = size**2 * known
        least = max(least_dispersion, ROUNDING * scatter**2)
        dispersion = np.maximum((squares - explained) / spare, least)
        levels, _, rank, _ = np.linalg.lstsq(information, scores, rcond=ROUNDING)
        if rank > 2:
            dispersion = np.maximum(dispersion, (levels @ scores - explained) / (rank - 1))
        chance = stdtr(spare, -np.sqrt(np.maximum(explained, 0) / dispersion))
        return Evidence(size, -np.sign(size) * ndtri(np.maximum(chance, 1e-300)))

    def _by_diagonal(
        self, residuals: Floats, weights: Floats, now: Floats, before: Floats
    ) -> tuple[Floats, Floats]:
        """X'Wr and X'WX for a level in each diagonal, with the groups' means taken out of X."""
        periods, totals = self.shapes.shape[1], np.bincount(self._groups, weights)
        scores, products = np.zeros(periods), np.zeros((periods, periods))
        sums = np.zeros((len(totals), periods))
        terms = ((self._diagonals, now), (np.maximum(self._diagonals - 1, 0), before))
        for at, effect in terms:
            np.add.at(scores, at, weights * effect * residuals)
            np.add.at(sums, (self._groups, at), weights * effect)
            for other_at, other in terms:
                np.add.at(products, (at, other_at), weights * effect * other)
        return scores, products - sums.T @ (sums / np.where(totals > 0, totals, 1.0)[:, None])


def one_earlier(values: Floats) -> Floats:
    return np.hstack([np.zeros((len(values), 1)), values[:, :-1]])
