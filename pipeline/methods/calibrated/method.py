"""The method `calibrated`. docs/reserving/accuracy.md describes it, and says how it has done."""

import numpy as np

from pipeline.core.triangle import Basis, Floats, SegmentData
from pipeline.methods.calibrated.centre import Centre, centre_of
from pipeline.methods.calibrated.constants import LEARNED, Constants
from pipeline.methods.calibrated.mirror import is_book_of_recoveries, mirrored, turned_back
from pipeline.methods.chain_ladder.one_year import periods_in_a_year
from pipeline.methods.estimate import Estimate
from pipeline.methods.increments.cells import Errors, Forecast, require_modest_size, to_estimate
from pipeline.methods.options import Count, Draws, Seed, TailOptions


class CalibratedOptions(TailOptions):
    draws: Draws = 50_000
    seed: Seed = 0
    periods_in_a_year: Count | None = None


def fit_calibrated(
    data: SegmentData, basis: Basis, options: CalibratedOptions, constants: Constants = LEARNED
) -> Estimate:
    """The reserve is the distribution's mean. Only the quantiles depend on the seed."""
    if is_book_of_recoveries(data, basis):
        return turned_back(fit_calibrated(mirrored(data), basis, options, constants), data)
    triangle = data.on(basis)
    require_modest_size(triangle)
    per_year = options.periods_in_a_year or periods_in_a_year(triangle)
    centre = centre_of(data, basis, per_year, constants)
    forecast = forecast_of(centre, constants, options, with_draws=not data.ultimates_only)
    return to_estimate("calibrated", data, basis, options, forecast)


def forecast_of(
    centre: Centre,
    constants: Constants,
    options: CalibratedOptions,
    unjudged: Centre | None = None,
    *,
    with_draws: bool = True,
) -> Forecast:
    """Up to the triangle's last age. The spread is that of ``unjudged``, if given.

    So judgement moves the whole distribution, and never narrows it.
    """
    measured = unjudged or centre
    ultimates, covariance = centre.ultimates, measured.covariance
    errors = np.sqrt(np.maximum(np.diag(covariance), 0))
    excess = np.zeros(options.draws)
    if errors.any() and covariance.sum() > 0:
        spread = measured.spread(constants)
        ultimates = ultimates + spread.mean * errors / errors.sum()
        covariance = covariance * spread.variance / covariance.sum()
        if with_draws:
            excess = spread.draws(options.draws, np.random.default_rng(options.seed))
    process = np.maximum(np.diag(covariance), 0) * measured.process_shares
    reserve = (centre.ultimates - centre.development.triangle.latest).sum()
    return Forecast(
        means=_future_increments(centre, ultimates),
        errors=Errors(process, covariance - np.diag(process)),
        parameters=centre.parameters,
        warnings=centre.warnings,
        draws=reserve + excess if with_draws else None,
    )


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
