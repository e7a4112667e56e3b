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
from pipeline.methods.slips.wording import spelled

# A draw is wild if a factor starts from under half of what it does in the data. Such draws are
# left out once they multiply the error of the expected reserve by MOST_WIDENING. If that would
# keep under FEWEST_KEPT of all draws the error would be too small, and the limit is a quarter.
HALF, QUARTER = 0.5, 0.25
MOST_WIDENING, FEWEST_KEPT = 1.5, 0.6
LEAST_STARTS = (0.0, QUARTER, HALF)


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
    refit = _ChainLadder(triangle, fitted, means[fitted])
    expected, outcomes, starts = [], [], []
    cell_sums = np.zeros((len(LEAST_STARTS), *means.shape))
    for size in batches(options.draws, cells):
        pseudo = pool[random.integers(cells, size=(size, cells))] * roots + means[fitted]
        rises, falls, start, sums = refit.project(pseudo)
        starts.append(start)
        expected.append(rises - falls)
        outcomes.append(
            with_gamma_noise(random, rises, dispersion)
            - with_gamma_noise(random, falls, dispersion)
        )
        cell_sums += sums
    every = Simulation(np.vstack(expected), np.vstack(outcomes), options.draws)
    start_shares = np.concatenate(starts)
    least = _least_start(every.expected.sum(axis=1), start_shares, options.draws)
    is_kept = start_shares >= least
    kept = Simulation(every.expected[is_kept], every.outcomes[is_kept], options.draws)
    forecast = Forecast(
        means=cell_sums[LEAST_STARTS.index(least)] / len(kept.outcomes),
        errors=kept.errors,
        parameters={"dispersion": dispersion, **kept.described},
        warnings=kept.warnings if is_kept.all() else (_wild_draws_warning(every, kept, least),),
        residuals={"pearson": spread_over(fitted, pearson / np.sqrt(dispersion or np.nan))},
        draws=kept.outcomes.sum(axis=1),
    )
    return to_estimate("bootstrap", data, basis, options, forecast)


def _least_start(totals: Floats, starts: Floats, asked: int) -> float:
    """A ratio has no mean if its denominator can come near zero, so more draws do not help."""
    tame = totals[starts >= HALF]
    if len(tame) > 1 and totals.std() <= MOST_WIDENING * tame.std():
        return 0.0
    return HALF if len(tame) >= FEWEST_KEPT * asked else QUARTER


def _wild_draws_warning(every: Simulation, kept: Simulation, least: float) -> str:
    totals = every.expected.sum(axis=1)
    return (
        f"{kept.degenerate_share:.1%} of the draws were degenerate and are left out: a factor "
        f"started from under {least:.0%} of what it does in the data. With all that start above "
        f"zero, the reserve would be {spelled(totals.mean())}, give or take "
        f"{spelled(totals.std())}. The upper quantiles may now be too low: compare with odp."
    )


class _ChainLadder:
    """Chain ladder on many triangles at once, each given as a row of increments."""

    def __init__(self, triangle: Triangle, fitted: Mask, means: Floats) -> None:
        rows, columns = np.nonzero(fitted)
        later = np.arange(1, triangle.width)
        self._latest_column = triangle.latest_column
        self._future = triangle.is_future[:, 1:] & fitted.any(axis=1, keepdims=True)
        self._moves = self._future.any(axis=0) & fitted[:, 1:].any(axis=0)
        self._to_latest = origin_sums(fitted).T
        self._to_growth = (columns[:, None] == later).astype(float)
        reaches = triangle.latest_column[rows][:, None] >= later
        self._to_start = ((columns[:, None] < later) & reaches).astype(float)
        self._usual_start = means @ self._to_start

    def project(self, increments: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Future rises and falls by draw and origin; each draw's least start, as a share of the
        data's; and each future cell summed over the draws that reach each of ``LEAST_STARTS``.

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
        judged = self._moves & (self._usual_start > 0)
        least = (start[sound][:, judged] / self._usual_start[judged]).min(axis=1, initial=1.0)
        kept = (least >= limit for limit in LEAST_STARTS)
        later = np.array([levels[rows].T @ steps[rows] for rows in kept]) * self._future
        sums = np.pad(later, ((0, 0), (0, 0), (1, 0)))
        return np.maximum(gross + net, 0) / 2, np.maximum(gross - net, 0) / 2, least, sums
