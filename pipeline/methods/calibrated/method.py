"""The method `calibrated`. docs/accuracy.md describes it, and says how it has done."""

import numpy as np

from pipeline.methods.calibrated.centre import Centre, centre_of
from pipeline.methods.calibrated.constants import LEARNED, Constants
from pipeline.methods.estimate import Estimate
from pipeline.methods.increments import Errors, Forecast, require_modest_size, to_estimate
from pipeline.methods.one_year import periods_in_a_year
from pipeline.methods.options import Count, Draws, Seed, TailOptions
from pipeline.triangle import Basis, Floats, SegmentData


class CalibratedOptions(TailOptions):
    draws: Draws = 50_000
    seed: Seed = 0
    periods_in_a_year: Count | None = None


def fit_calibrated(
    data: SegmentData, basis: Basis, options: CalibratedOptions, constants: Constants = LEARNED
) -> Estimate:
    """The reserve is the distribution's mean. Only the quantiles depend on the seed."""
    triangle = data.on(basis)
    require_modest_size(triangle)
    per_year = options.periods_in_a_year or periods_in_a_year(triangle)
    centre = centre_of(data, basis, per_year, constants)
    errors = np.sqrt(np.maximum(np.diag(centre.covariance), 0))
    ultimates, covariance = centre.ultimates, centre.covariance
    excess = np.zeros(options.draws)
    if errors.any() and covariance.sum() > 0:
        spread = centre.spread(constants)
        ultimates = ultimates + spread.mean * errors / errors.sum()
        covariance = covariance * spread.variance / covariance.sum()
        excess = spread.draws(options.draws, np.random.default_rng(options.seed))
    process = np.maximum(np.diag(covariance), 0) * centre.process_shares
    forecast = Forecast(
        means=_future_increments(centre, ultimates),
        errors=Errors(process, covariance - np.diag(process)),
        parameters=centre.parameters,
        warnings=centre.warnings,
        draws=(centre.ultimates - triangle.latest).sum() + excess,
    )
    return to_estimate("calibrated", data, basis, options, forecast)


def _future_increments(centre: Centre, ultimates: Floats) -> Floats:
    """By the pattern. What the blend adds to that falls where the pattern moves most."""
    development = centre.development
    triangle = development.triangle
    shares = triangle.is_future * np.diff(development.seen_shares, prepend=0.0)
    by_pattern = ultimates[:, None] * shares
    moves = np.abs(shares) + 1e-12 * triangle.is_future
    weights = moves / np.maximum(moves.sum(axis=1, keepdims=True), 1e-300)
    rest = ultimates - triangle.latest - by_pattern.sum(axis=1)
    return np.asarray(by_pattern + rest[:, None] * weights)
