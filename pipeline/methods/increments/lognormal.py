"""Christofides's log-normal model (Pobłocka, section 3)."""

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, Mask, SegmentData
from pipeline.methods.estimate import Estimate
from pipeline.methods.increments.cells import (
    Errors,
    Forecast,
    origin_and_development,
    origin_sums,
    positive_cells,
    require_determined,
    spread_over,
    to_estimate,
)
from pipeline.methods.numerics.regression import Regression, least_squares
from pipeline.methods.options import TailOptions


def fit_lognormal(data: SegmentData, basis: Basis, options: TailOptions) -> Estimate:
    triangle = data.on(basis)
    fitted, future, warnings = positive_cells(triangle)
    design = origin_and_development(triangle)
    line = least_squares(design[fitted], np.log(triangle.increments[fitted]))
    require_determined(triangle, future, line.determines(design[future]))
    require_variance(line)
    means, errors = lognormal_moments(
        future, design[future], line.coefficients, line.covariance, np.asarray(line.scale)
    )
    residuals = {"log": spread_over(fitted, line.residuals)}
    forecast = Forecast(means, errors, {"variance": line.scale}, warnings, residuals=residuals)
    return to_estimate("lognormal", data, basis, options, forecast)


def require_variance(line: Regression) -> None:
    if np.isnan(line.scale):
        raise RefusalError(
            f"{len(line.residuals)} usable cells leave none for the variance, which a log-normal "
            "mean needs."
        )


def lognormal_moments(
    future: Mask, design: Floats, coefficients: Floats, covariance: Floats, noise: Floats
) -> tuple[Floats, Errors]:
    """Means exp(m + v ÷ 2) and covariances mean × mean × (exp(c) − 1), summed by origin."""
    spread = design @ covariance
    own = (spread * design).sum(axis=1)
    by_origin = origin_sums(future)
    with np.errstate(over="ignore", invalid="ignore"):
        means = np.exp(design @ coefficients + (own + noise) / 2)
        weights = by_origin * means
        # An origin at a time, so that the cells' whole covariance matrix is never in memory.
        parameter = np.array(
            [means[rows] @ np.expm1(spread[rows] @ design.T) @ weights.T for rows in by_origin > 0]
        )
        process = by_origin @ (means**2 * np.exp(own) * np.expm1(noise))
    if not np.isfinite(parameter.sum() + process.sum()):
        raise RefusalError("The log-normal variances are too large to give a finite mean.")
    return spread_over(future, means, 0.0), Errors(process, parameter)
