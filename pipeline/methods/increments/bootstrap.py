"""The chain ladder bootstrap, with process error (England and Verrall; Pobłocka, section 3)."""

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, Mask, SegmentData, Triangle
from pipeline.methods.estimate import Estimate
from pipeline.methods.increments.cells import (
    Forecast,
    origin_sums,
    require_every_cell,
    require_modest_size,
    spread_over,
    to_estimate,
)
from pipeline.methods.increments.marginal_totals import origin_levels_and_shares
from pipeline.methods.numerics.simulation import Simulation, batches, with_gamma_noise
from pipeline.methods.options import Draws, Seed, TailOptions


class BootstrapOptions(TailOptions):
    draws: Draws = 10_000
    seed: Seed = 0


def fit_bootstrap(data: SegmentData, basis: Basis, options: BootstrapOptions) -> Estimate:
    """The reserve is the mean of the draws, which lies a little above the chain ladder's."""
    triangle = data.on(basis)
    require_every_cell(triangle, "The bootstrap")
    require_modest_size(triangle)
    means = np.outer(*origin_levels_and_shares(triangle))
    fitted = ~triangle.is_future & (means != 0)
    cells = int(fitted.sum())
    freedom = cells - int(fitted.any(axis=0).sum() + fitted.any(axis=1).sum() - 1)
    if not cells or freedom < 1:
        raise RefusalError(f"{cells} cells leave no residuals to resample.")
    roots = np.sqrt(np.abs(means[fitted]))
    pearson = (triangle.increments[fitted] - means[fitted]) / roots
    dispersion = float(pearson @ pearson) / freedom
    pool = pearson * np.sqrt(cells / freedom)

    random = np.random.default_rng(options.seed)
    refit = _ChainLadder(triangle, fitted)
    expected, outcomes, cell_sums = [], [], np.zeros(means.shape)
    for size in batches(options.draws, cells):
        pseudo = pool[random.integers(cells, size=(size, cells))] * roots + means[fitted]
        rises, falls, sums = refit.project(pseudo)
        expected.append(rises - falls)
        outcomes.append(
            with_gamma_noise(random, rises, dispersion)
            - with_gamma_noise(random, falls, dispersion)
        )
        cell_sums += sums
    simulation = Simulation(np.vstack(expected), np.vstack(outcomes), options.draws)
    forecast = Forecast(
        means=cell_sums / len(simulation.outcomes),
        errors=simulation.errors,
        parameters={"dispersion": dispersion, **simulation.described},
        warnings=simulation.warnings,
        residuals={"pearson": spread_over(fitted, pearson / np.sqrt(dispersion or np.nan))},
        draws=simulation.outcomes.sum(axis=1),
    )
    return to_estimate("bootstrap", data, basis, options, forecast)


class _ChainLadder:
    """Chain ladder on many triangles at once, each given as a row of increments."""

    def __init__(self, triangle: Triangle, fitted: Mask) -> None:
        rows, columns = np.nonzero(fitted)
        later = np.arange(1, triangle.width)
        self._latest_column = triangle.latest_column
        self._future = triangle.is_future[:, 1:] & fitted.any(axis=1, keepdims=True)
        self._moves = self._future.any(axis=0) & fitted[:, 1:].any(axis=0)
        self._to_latest = origin_sums(fitted).T
        self._to_growth = (columns[:, None] == later).astype(float)
        reaches = triangle.latest_column[rows][:, None] >= later
        self._to_start = ((columns[:, None] < later) & reaches).astype(float)

    def project(self, increments: Floats) -> tuple[Floats, Floats, Floats]:
        """Future rises and falls by draw and origin, and each future cell summed over the draws.

        A draw is degenerate, and left out, if a factor starts from or leads to nothing.
        """
        start, growth = increments @ self._to_start, increments @ self._to_growth
        sound = ((start > 0) & (start + growth > 0))[:, self._moves].all(axis=1)
        rates = np.divide(growth, start, out=np.zeros(start.shape), where=self._moves & (start > 0))
        reached = np.cumprod(np.column_stack([np.ones(sound.sum()), 1 + rates[sound]]), axis=1)
        steps = np.diff(reached, axis=1)
        levels = increments[sound] @ self._to_latest / reached[:, self._latest_column]
        net = levels * (steps @ self._future.T)
        gross = np.abs(levels) * (np.abs(steps) @ self._future.T)
        sums = np.column_stack([np.zeros(len(self._future)), levels.T @ steps * self._future])
        return np.maximum(gross + net, 0) / 2, np.maximum(gross - net, 0) / 2, sums
