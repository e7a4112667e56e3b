"""How uncertain Munich chain ladder is: a bootstrap, and Jedlička's narrower measure."""

import numpy as np

from pipeline.core.triangle import Floats, Mask
from pipeline.methods.chain_ladder.munich_sides import Side
from pipeline.methods.estimate import Step
from pipeline.methods.numerics.regression import least_squares
from pipeline.methods.numerics.simulation import Simulation, batches


def lambda_error(side: Side, own: Floats, other: Floats) -> float:
    """Bestová (5.4.17) to (5.4.20), on the completed triangles.

    Mack's formula with each row's own factor and sigma. It measures only what the uncertainty of
    lambda does to the reserve, and is far smaller than the reserve's error.
    """
    of_ratio, of_factor = side.pairs
    if len(of_ratio) < 2:
        return np.nan
    variance = least_squares(of_ratio[:, None], of_factor).covariance[0, 0]
    future, start, ultimate = side.triangle.is_future[:, 1:], own[:, :-1], own[:, -1]
    volume = np.nansum(np.where(future, 0.0, start), axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        gap = other[:, :-1] / start - side.mean_ratio[:-1]
        relative = variance * (side.sensitivity * gap) ** 2 * start / (own[:, 1:] / start) ** 2
        used = future & (start > 0) & (side.sensitivity > 0)
        alone = np.where(used, relative * (1 / start + 1 / volume), 0.0).sum(axis=1)
        shared = np.where(used, 2 * relative / volume, 0.0).sum(axis=1)
    later = ultimate.sum() - ultimate.cumsum()
    return float(np.sqrt(np.maximum((ultimate**2 * alone + ultimate * later * shared).sum(), 0)))


def bootstrap(
    sides: tuple[Side, Side], fixed: tuple[bool, bool], draws: int, seed: int
) -> Floats | None:
    """Amounts at the last development, by side, without and with process error, origin and draw.

    Each cell's four residuals are drawn together, which keeps the links between paid and incurred.
    Factors, mean ratios and (unless ``fixed``) lambdas are estimated anew in each draw. Sigma and
    rho are held, as in Mack's error: re-estimated from two points, their ratio has no variance.
    None if there is too little to resample.
    """
    triangle = sides[0].triangle
    complete = sides[0].paired & sides[1].paired
    needed = triangle.is_future[:, 1:].any(axis=0)
    if complete.sum() < 4 or any(np.isnan(side.pattern.sigmas[needed]).any() for side in sides):
        return None
    pool = np.array([[side.of_factor[complete], side.of_ratio[:, :-1][complete]] for side in sides])
    pool -= pool.mean(axis=2, keepdims=True)
    pool /= np.maximum(pool.std(axis=2, keepdims=True), 1e-12)
    # What each factor residual has left once the ratio has had its say.
    noise = [factor - side.slope * ratio for side, (factor, ratio) in zip(sides, pool, strict=True)]

    random = np.random.default_rng(seed)
    cells = ~np.isnan(triangle.values[:, :-1])
    # With the youngest origins first, those that take a step are a slice, which needs no copy.
    order = np.argsort(triangle.latest_column, kind="stable")
    moving = triangle.is_future[:, 1:].sum(axis=0)
    parts = []
    for size in batches(draws, int(cells.sum())):
        picks = random.integers(pool.shape[2], size=(cells.sum(), size))
        refits = [
            _refit(side, cells, pool[at].take(picks, axis=1), fixed[at])
            for at, side in enumerate(sides)
        ]
        amounts = np.array(
            [np.tile(side.triangle.latest[order, None], (2, 1, size)) for side in sides]
        )
        for step in np.flatnonzero(needed):
            now = amounts[:, :, : moving[step]]
            shocks = random.integers(pool.shape[2], size=now.shape[2:])
            moved = []
            for at, (side, (factors, ratios, slopes)) in enumerate(zip(sides, refits, strict=True)):
                pull = slopes * side.sensitivity[step]
                moved.append(now[at] * (factors[step] - pull * ratios[step]) + now[1 - at] * pull)
                scaled = side.pattern.sigmas[step] * noise[at]
                moved[at][1] += np.sqrt(np.abs(now[at, 1])) * scaled.take(shocks)
            now[0], now[1] = moved
        parts.append(amounts[:, :, np.argsort(order)])
    return np.concatenate(parts, axis=3)


def with_tail(amounts: Floats, tail: Step, seed: int) -> Simulation | None:
    """One side's ultimates, from its part of ``bootstrap``."""
    if tail.sigma is None or tail.std_error is None:
        return None
    random, draws = np.random.default_rng([seed, 1]), amounts.shape[2]
    expected, outcomes = amounts * random.normal(tail.factor or 1.0, tail.std_error, draws)
    if tail.sigma:
        outcomes += tail.sigma * np.sqrt(np.abs(amounts[1])) * random.normal(size=outcomes.shape)
    return Simulation(expected.T, outcomes.T, draws)


def _refit(side: Side, cells: Mask, drawn: Floats, is_fixed: bool) -> tuple[Floats, Floats, Floats]:
    """Each draw's factors, mean ratios and lambda, from residuals shaped kind × cell × draw."""
    of_factor, of_ratio = drawn
    start = np.nan_to_num(side.triangle.values[:, :-1])
    in_step = np.nonzero(cells)[1] == np.arange(cells.shape[1])[:, None]

    def shift(residuals: Floats, weights: Floats, spread: Floats) -> Floats:
        volume = weights.sum(axis=0)
        scale = np.divide(
            np.nan_to_num(spread), volume, out=np.zeros(len(volume)), where=volume > 0
        )
        return np.asarray(in_step * np.sqrt(weights[cells]) * scale[:, None] @ residuals)

    factors = np.nan_to_num(side.pattern.factors)[:, None] + shift(
        of_factor, start * side.pattern.used, side.pattern.sigmas
    )
    ratios = np.nan_to_num(side.mean_ratio[:-1])[:, None] + shift(
        of_ratio, np.maximum(start, 0), side.rho[:-1]
    )
    x = of_ratio * side.paired[cells, None]
    slopes = np.einsum("cd,cd->d", x, of_factor) / np.maximum(np.einsum("cd,cd->d", x, x), 1e-12)
    # Centred on the side's own lambda, which may be a robust one.
    deviations = np.zeros(len(slopes)) if is_fixed else slopes - slopes.mean()
    return factors, ratios, side.slope + deviations
