"""The probabilistic trend family (Smolková, chapters 4 to 6).

ln(increment) = the origin's level + development trends + calendar trends + normal noise (4.6).
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from pipeline.core.errors import InputError, RefusalError
from pipeline.core.triangle import Basis, Floats, Mask, SegmentData, Triangle
from pipeline.methods.chain_ladder.judgement import rows_named
from pipeline.methods.estimate import Diagnostic, Estimate
from pipeline.methods.increments.cells import (
    Errors,
    Forecast,
    positive_cells,
    require_determined,
    require_modest_size,
    spread_over,
    to_estimate,
)
from pipeline.methods.increments.lognormal import lognormal_moments
from pipeline.methods.options import (
    Developments,
    Labels,
    NotNegative,
    Probability,
    Rate,
    TailOptions,
)
from pipeline.methods.trends.trend_model import TrendFit, TrendModel, search, validate
from pipeline.methods.trends.trend_terms import Term, describe, development_terms


class TrendFamilyOptions(TailOptions):
    preset: Literal["cape_cod", "constant_inflation", "chain_ladder", "separation"] | None = None
    development_breaks: Developments | None = None
    calendar_trend: bool = False
    calendar_breaks: Labels = ()
    level_breaks: Labels = ()
    level_smoothing: Probability | None = None
    variance_breaks: Developments = ()
    search: Literal["p_value", "aic", "none"] | None = None
    significance: Probability = 0.05
    future_inflation: Rate | None = None
    future_inflation_error: NotNegative = 0.0
    holdout: Annotated[int, Field(ge=0)] = 1


def fit_trend_family(data: SegmentData, basis: Basis, options: TrendFamilyOptions) -> Estimate:
    triangle = data.on(basis)
    triangle.require_calendar()
    require_modest_size(triangle)
    if options.future_inflation_error and options.future_inflation is None:
        raise InputError("future_inflation_error needs future_inflation.")
    fitted, future, warnings = positive_cells(triangle)
    breaks = sorted({at for at in options.variance_breaks if at <= triangle.width})
    groups = np.searchsorted(breaks, np.arange(1, triangle.width + 1), side="right")
    model = TrendModel(triangle, _terms(data, triangle, options), groups, options.level_smoothing)
    has_form = options.preset is not None or options.development_breaks is not None
    rule = options.search or ("none" if has_form else "p_value")
    if rule != "none":
        model = search(model, fitted, rule, options.significance)
    fit = model.fit(fitted)
    means, errors = _forecast(model, fit, future, options)

    diagnostics = [Diagnostic("aic", fit.aic)]
    if not data.is_earlier:
        diagnostics += validate(model, fitted, future, options.holdout, options.significance)
    warnings += tuple(
        f"Without its last {options.holdout} diagonal(s), the model does not predict them "
        f"(p = {result.p_value:.2g})."
        for result in diagnostics
        if result.passed is False
    )
    parameters = describe(model.terms, fit.line.coefficients, fit.line.covariance, triangle)
    parameters["variances"] = fit.noise.tolist()
    residuals = {"log": spread_over(fitted, fit.line.residuals)}
    forecast = Forecast(means, errors, parameters, warnings, tuple(diagnostics), residuals)
    return to_estimate("trend_family", data, basis, options, forecast)


def _terms(data: SegmentData, triangle: Triangle, options: TrendFamilyOptions) -> list[Term]:
    """The presets are the forms of section 2.2; all have a free trend at each development."""
    preset = options.preset
    levels = [0, *rows_named(data, triangle, options.level_breaks)]
    if preset == "chain_ladder" or options.level_smoothing is not None:
        levels = list(range(len(triangle.origins)))
    breaks = options.development_breaks
    if breaks is None:
        breaks = tuple(range(2, triangle.width)) if preset else ()
    calendar = rows_named(data, triangle, options.calendar_breaks)
    has_trend = options.calendar_trend or options.future_inflation is not None
    if calendar or has_trend or preset == "constant_inflation":
        calendar.append(0)
    if preset == "separation":
        calendar = list(range(triangle.last_diagonal))
    if data.is_earlier:
        calendar = [at for at in calendar if at < triangle.last_diagonal]
    return [
        *(Term("level", at) for at in sorted(set(levels))),
        *development_terms(data, breaks, triangle.width),
        *(Term("calendar", at) for at in sorted(set(calendar))),
    ]


def _forecast(
    model: TrendModel, fit: TrendFit, future: Mask, options: TrendFamilyOptions
) -> tuple[Floats, Errors]:
    """Section 4.5.1: the last calendar trend goes on, unless the actuary gives another."""
    triangle, line = model.triangle, fit.line
    design, coefficients, covariance = model.design[future], line.coefficients, line.covariance
    ahead = (triangle.diagonals - triangle.last_diagonal)[future].astype(float)
    if options.future_inflation is None:
        require_determined(triangle, future, line.determines(design))
    else:
        design -= np.outer(ahead, [term.direction == "calendar" for term in model.terms])
        if not line.determines(design).all():
            raise RefusalError(
                "With a free level for each origin, past inflation cannot be told apart, so "
                "future_inflation has nothing to replace."
            )
        design = np.column_stack([design, ahead])
        coefficients = np.append(coefficients, np.log1p(options.future_inflation))
        covariance = np.pad(covariance, (0, 1))
        covariance[-1, -1] = options.future_inflation_error**2
    noise = fit.noise[np.nonzero(future)[1]]
    return lognormal_moments(future, design, coefficients, covariance, noise)
