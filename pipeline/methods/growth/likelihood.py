"""Clark's (2003) over-dispersed Poisson likelihood, with the levels solved for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import NDArray

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Floats
from pipeline.methods.growth.curve import CurveName, GrowthCurve

# Of omega, and of theta in origin periods. A fit that ends on one has found no curve.
BOUNDS = np.log([[0.05, 50], [1e-5, 1e4]])
LEAST_SHARE = 1e-300
NEWTON_STEPS = 3


@dataclass(frozen=True)
class Cells:
    """The ``amounts`` that arose between two ages, in origins of these ``volumes``.

    Cells of one of the ``groups`` share a level: each origin's own, or one for the whole book.
    """

    amounts: Floats
    starts: Floats
    ends: Floats
    volumes: Floats
    groups: NDArray[np.intp]

    @property
    def totals(self) -> Floats:
        return np.asarray(np.bincount(self.groups, self.amounts), dtype=float)

    def levels(self, curve: GrowthCurve) -> Floats:
        """The likelihood is largest where each group's fitted total is its actual one."""
        return np.asarray(self.totals / np.bincount(self.groups, self._shares(curve)))

    def means(self, curve: GrowthCurve) -> Floats:
        return self.levels(curve)[self.groups] * self._shares(curve)

    @property
    def freedom(self) -> int:
        return len(self.amounts) - len(self.totals) - 2

    def pearson(self, curve: GrowthCurve) -> Floats:
        means = self.means(curve)
        return np.asarray((self.amounts - means) / np.sqrt(means))

    def dispersion(self, curve: GrowthCurve) -> float:
        pearson = self.pearson(curve)
        return float(pearson @ pearson) / self.freedom if self.freedom > 0 else np.nan

    def misfit(self, curve: GrowthCurve) -> float:
        """−Σ (c ln mean − mean) for each unit of amount, less what no curve changes."""
        shares = self._shares(curve)
        within = shares / np.bincount(self.groups, shares)[self.groups]
        return -float((self.amounts / self.amounts.sum()) @ np.log(np.maximum(within, LEAST_SHARE)))

    def _shares(self, curve: GrowthCurve) -> Floats:
        sizes = self.volumes / self.volumes.max()
        return np.asarray(np.maximum(sizes * curve.between(self.starts, self.ends), LEAST_SHARE))


def best_curve(cells: Cells, name: CurveName) -> tuple[GrowthCurve, Floats]:
    """With the covariance of its two logarithms, for a dispersion of 1."""
    from scipy.optimize import minimize

    def misfit(logs: Floats, of: Cells = cells) -> float:
        return of.misfit(GrowthCurve(name, logs))

    # A negative amount rewards a curve without bound for expecting nothing there. So the search
    # starts from the fit to the other amounts, and takes the optimum next to it.
    rising = replace(cells, amounts=np.maximum(cells.amounts, 0))
    grid = np.log(list(product((0.5, 1, 2), cells.ends.max() * 4.0 ** np.arange(-4, 1))))
    logs = min(grid, key=lambda each: misfit(each, rising))
    for of in (rising, cells) if (cells.amounts < 0).any() else (cells,):
        logs = minimize(
            partial(misfit, of=of),
            logs,
            method="Nelder-Mead",
            bounds=BOUNDS.tolist(),
            options={"initial_simplex": logs + 0.1 * np.eye(3, 2), "xatol": 1e-4, "fatol": 1e-10},
        ).x
    for _ in range(NEWTON_STEPS):
        curvature = slopes(lambda at: slopes(misfit, at, 3e-4), logs, 3e-4)
        is_inside = np.abs(logs[:, None] - BOUNDS).min() > 0.01
        if not is_inside or not np.linalg.eigvalsh(curvature).min() > 1e-7:
            break
        move = np.linalg.solve(curvature, slopes(misfit, logs))
        logs = logs - move
        if np.abs(move).max() < 1e-6:
            return GrowthCurve(name, logs), np.linalg.inv(curvature) / cells.amounts.sum()
    cause = "do not level off" if logs[1] > np.log(cells.ends.max()) else "show no gradual growth"
    raise RefusalError(f"No {name} curve fits: the amounts {cause}. Use another method.")


def slopes(of: Callable[[Floats], Floats | float], at: Floats, step: float = 1e-5) -> Floats:
    """Central differences, one row a parameter."""
    moves = step * np.eye(len(at))
    return np.array([(of(at + move) - of(at - move)) / (2 * step) for move in moves])
