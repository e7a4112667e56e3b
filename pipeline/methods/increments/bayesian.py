"""A hierarchical Bayesian Poisson model, after Verrall (Pobłocka, section 3).

An increment ÷ φ is Poisson with mean volume × level × amount ÷ φ. The origins' levels come from one
gamma distribution with mean 1, whose coefficient of variation is uniform from 0.01 to 2; the
developments' amounts have the scale-free prior; φ is the over-dispersed Poisson estimate. Every
conditional is a gamma or a table, so Gibbs sampling needs no tuning and no compiler.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, SegmentData
from pipeline.methods.estimate import Diagnostic, Estimate
from pipeline.methods.increments.business import without_business
from pipeline.methods.increments.cells import Forecast, to_estimate
from pipeline.methods.increments.odp import odp_forecast
from pipeline.methods.numerics.simulation import Simulation, with_gamma_noise
from pipeline.methods.options import Draws, ScaleBy, Seed, TailOptions
from pipeline.methods.volumes import volumes

CHAINS = 20
WARM_UP = 200
VARIATIONS = np.linspace(0.01, 2, 200)
LARGEST_R_HAT = 1.05


class BayesianOptions(TailOptions):
    draws: Draws = 10_000
    seed: Seed = 0
    scale_by: ScaleBy = "none"
    origin_variation: Annotated[float, Field(ge=0.0001, le=2)] | None = None


def fit_bayesian(data: SegmentData, basis: Basis, options: BayesianOptions) -> Estimate:
    triangle = data.on(basis)
    dispersion = odp_forecast(triangle).parameters["dispersion"]
    if not dispersion or dispersion < 1e-12 * triangle.latest.max():
        raise RefusalError("The cells leave no residual variation to estimate the dispersion from.")
    sizes = volumes(data, triangle, options.scale_by)[:, None]
    sizes = sizes * ~without_business(data, triangle)[:, None]
    random = np.random.default_rng(options.seed)
    variations = VARIATIONS if options.origin_variation is None else [options.origin_variation]
    levels, amounts, variation = _sample(
        triangle.increments / dispersion,
        sizes / sizes.mean(),
        np.array(variations),
        -(-options.draws // CHAINS),
        random,
    )
    future = triangle.is_future * sizes / sizes.mean() * dispersion
    expected = levels * (amounts @ future.T)
    r_hat, effective = _convergence(expected.sum(axis=2))
    flat = expected.reshape(-1, len(sizes))
    simulation = Simulation(flat, with_gamma_noise(random, flat, dispersion), len(flat))
    converged = r_hat <= LARGEST_R_HAT
    forecast = Forecast(
        means=np.einsum("dci,dcj->ij", levels, amounts, optimize=True) / len(flat) * future,
        errors=simulation.errors,
        parameters={
            "dispersion": dispersion,
            "origin_variation": float(variation.mean()),
            "r_hat": r_hat,
            "effective_draws": effective,
            "simulation_error": float(flat.sum(axis=1).std() / np.sqrt(effective)),
        },
        warnings=()
        if converged
        else (f"The chains have not converged (R-hat {r_hat:.2f}). Raise draws.",),
        diagnostics=(
            Diagnostic("r_hat", r_hat, upper=LARGEST_R_HAT, passed=converged),
            Diagnostic("effective_draws", effective),
        ),
        draws=simulation.outcomes.sum(axis=1),
    )
    return to_estimate("bayesian", data, basis, options, forecast)


def _sample(
    counts: Floats, sizes: Floats, variations: Floats, length: int, random: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Levels, amounts and the levels' variation, each by draw and chain."""
    from scipy.special import gammaln

    weights = ~np.isnan(counts) * sizes
    rows, columns = np.nansum(counts, axis=1), np.nansum(counts, axis=0)
    shapes = 1 / variations[:, None] ** 2
    fixed = (shapes * np.log(shapes) + gammaln(shapes + rows) - gammaln(shapes)).sum(axis=1)
    levels = random.lognormal(size=(CHAINS, len(rows)))
    kept = []
    for _ in range(WARM_UP + length):
        exposed = levels @ weights
        drawn = random.gamma(columns, size=exposed.shape)
        amounts = np.divide(drawn, exposed, out=np.zeros(exposed.shape), where=exposed > 0)
        seen = amounts @ weights.T
        # The variation is drawn with the levels integrated out, or the two would hold each other.
        log_odds = fixed - ((shapes + rows) * np.log(shapes + seen[:, None])).sum(axis=2)
        choice = (log_odds + random.gumbel(size=log_odds.shape)).argmax(axis=1)
        shape = shapes[choice]
        levels = random.gamma(shape + rows) / (shape + seen)
        # The data fixes only level × amount, so the scale between the two gets a draw of its own.
        scale = random.gamma(shape * len(rows)) / (shape * levels.sum(axis=1, keepdims=True))
        levels = levels * scale
        kept.append((levels, amounts / scale, variations[choice]))
    all_levels, all_amounts, all_variations = map(np.array, zip(*kept[WARM_UP:], strict=True))
    return all_levels, all_amounts, all_variations


def _convergence(totals: Floats) -> tuple[float, float]:
    """Split R-hat, and the effective number of draws from the spread of the half-chains' means."""
    half = len(totals) // 2
    halves = np.hstack([totals[:half], totals[half : 2 * half]])
    within, between = halves.var(axis=0, ddof=1).mean(), halves.mean(axis=0).var(ddof=1)
    if within == 0:
        return 1.0, float(halves.size)
    pooled = (half - 1) / half * within + between
    return float(np.sqrt(pooled / within)), float(
        min(halves.size, halves.shape[1] * pooled / between)
    )
