"""How uncertain Munich chain ladder is: a bootstrap, and Jedlička's narrower measure."""

import numpy as np

from pipeline.methods.estimate import Step
from pipeline.methods.munich_sides import Side
from pipeline.methods.regression import least_squares
from pipeline.methods.simulation import Simulation, batches
from pipeline.triangle import Floats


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
    sides: tuple[Side, Side], fixed: tuple[bool, bool], tail: Step, draws: int, seed: int
) -> Simulation | None:
    """The ultimates of the first side, or None if there is too little to resample.

    Each cell's four residuals are drawn together, which keeps the links between paid and incurred.
    Factors, mean ratios and (unless ``fixed``) lambdas are estimated anew in each draw. Sigma and
    rho are held, as in Mack's error: re-estimated from two points, their ratio has no variance.
    """
    complete = sides[0].paired & sides[1].paired
    needed = sides[0].triangle.is_future[:, 1:].any(axis=0)
    sigmas_known = not any(np.isnan(side.pattern.sigmas[needed]).any() for side in sides)
    if complete.sum() < 4 or not sigmas_known or tail.sigma is None or tail.std_error is None:
        return None
    pool = np.array([[side.of_factor[complete], side.of_ratio[:, :-1][complete]] for side in sides])
    pool -= pool.mean(axis=2, keepdims=True)
    pool /= np.maximum(pool.std(axis=2, keepdims=True), 1e-12)
    # What each factor residual has left once the ratio has had its say.
    noise = np.array(
        [factor - side.slope * ratio for side, (factor, ratio) in zip(sides, pool, strict=True)]
    )

    random = np.random.default_rng(seed)
    triangle = sides[0].triangle
    expected, outcomes = [], []
    for size in batches(draws, complete.size):
        picks = random.integers(pool.shape[2], size=(size, *complete.shape))
        refits = [
            _refit(side, pool[at, 0, picks], pool[at, 1, picks], fixed[at])
            for at, side in enumerate(sides)
        ]
        # By side, then without and with process error, then by draw and origin.
        amounts = np.array([np.tile(side.triangle.latest, (2, size, 1)) for side in sides])
        for step in np.flatnonzero(needed):
            rows = triangle.is_future[:, step + 1]
            now = amounts[..., rows]
            shocks = noise[:, random.integers(pool.shape[2], size=(size, rows.sum()))]
            for at, (side, (factors, ratios, slopes)) in enumerate(zip(sides, refits, strict=True)):
                own, other = now[at], now[1 - at]
                moved = own * factors[:, step, None]
                moved += (
                    slopes[:, None] * side.sensitivity[step] * (other - ratios[:, step, None] * own)
                )
                moved[1] += side.pattern.sigmas[step] * np.sqrt(np.abs(own[1])) * shocks[at]
                amounts[at][..., rows] = moved
        ultimates = amounts[0] * random.normal(tail.factor or 1.0, tail.std_error, (size, 1))
        ultimates[1] += random.normal(0.0, tail.sigma * np.sqrt(np.abs(amounts[0, 1])))
        expected.append(ultimates[0])
        outcomes.append(ultimates[1])
    return Simulation(np.vstack(expected), np.vstack(outcomes), draws)


def _refit(
    side: Side, of_factor: Floats, of_ratio: Floats, is_fixed: bool
) -> tuple[Floats, Floats, Floats]:
    """Each draw's factors, mean ratios and lambda, from residuals shaped draw × origin × step."""
    start = np.nan_to_num(side.triangle.values[:, :-1])

    def shift(residuals: Floats, weights: Floats, spread: Floats) -> Floats:
        volume = weights.sum(axis=0)
        scale = np.divide(
            np.nan_to_num(spread), volume, out=np.zeros(len(volume)), where=volume > 0
        )
        return np.asarray(np.einsum("dos,os->ds", residuals, np.sqrt(weights)) * scale)

    factors = np.nan_to_num(side.pattern.factors) + shift(
        of_factor, start * side.pattern.used, side.pattern.sigmas
    )
    ratios = np.nan_to_num(side.mean_ratio[:-1]) + shift(
        of_ratio, np.maximum(start, 0), side.rho[:-1]
    )
    x, y = of_ratio[:, side.paired], of_factor[:, side.paired]
    slopes = (x * y).sum(axis=1) / np.maximum((x * x).sum(axis=1), 1e-12)
    # Centred on the side's own lambda, which may be a robust one.
    deviations = np.zeros(len(slopes)) if is_fixed else slopes - slopes.mean()
    return factors, ratios, side.slope + deviations
