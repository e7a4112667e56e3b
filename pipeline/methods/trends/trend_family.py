"""The probabilistic trend family (Smolková, chapters 4 to 6).

ln(increment) = the origin's level + development trends + calendar trends + normal noise (4.6).
"""

from dataclasses import replace
from functools import partial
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
from pipeline.methods.options import (
    Developments,
    Labels,
    NotNegative,
    Probability,
    Rate,
    ScaleBy,
    TailOptions,
)
from pipeline.methods.trends.forward import select_forward, single_steps
from pipeline.methods.trends.growth import growth_warnings, origin_sizes
from pipeline.methods.trends.normality import normality
from pipeline.methods.trends.plausibility import check_plausible, plain_forecasts
from pipeline.methods.trends.search_error import Outlook, squared_errors
from pipeline.methods.trends.trend_model import (
    TrendFit,
    TrendModel,
    possible_breaks,
    search,
    validate,
)
from pipeline.methods.trends.trend_terms import Term, describe, development_terms

Search = Literal["p_value", "aic", "forward", "none"]


class TrendFamilyOptions(TailOptions):
    preset: Literal["cape_cod", "constant_inflation", "chain_ladder", "separation"] | None = None
    development_breaks: Developments | None = None
    calendar_trend: bool = False
    calendar_breaks: Labels = ()
    level_breaks: Labels = ()
    level_smoothing: Probability | None = None
    variance_breaks: Developments = ()
    search: Search | None = None
    significance: Probability = 0.05
    future_inflation: Rate | None = None
    future_inflation_error: NotNegative = 0.0
    holdout: Annotated[int, Field(ge=0)] = 1
    scale_by: ScaleBy = "none"
    origin_trend: bool = False
    origin_breaks: Labels = ()

    @property
    def has_form(self) -> bool:
        return self.preset is not None or self.development_breaks is not None

    @property
    def rule(self) -> Search:
        return self.search or ("none" if self.has_form else "p_value")


def fit_trend_family(data: SegmentData, basis: Basis, options: TrendFamilyOptions) -> Estimate:
    triangle = data.on(basis)
    triangle.require_calendar()
    require_modest_size(triangle)
    if options.future_inflation_error and options.future_inflation is None:
        raise InputError("future_inflation_error needs future_inflation.")
    fitted, future, warnings = positive_cells(triangle)
    start, model = _models(data, triangle, fitted, options)
    fit = model.fit(fitted)
    means, errors = _forecast(model, fit, future, options)
    parameters = describe(model.terms, fit.line.coefficients, fit.line.covariance, triangle)
    parameters["variances"] = fit.noise.tolist()
    warnings += _check_plausible(model, Forecast(means, errors, parameters), future, options)

    diagnostics = [Diagnostic("aic", fit.aic)]
    if not data.is_earlier:
        diagnostics += validate(model, fitted, future, options.holdout, options.significance)
        diagnostics += _normality(fit, fitted, options.significance)
        if options.rule != "none":
            errors = _with_search(start, model, (fitted, future), options, means, errors)
        warnings += _about_dropped_inflation(parameters, float(means[future].sum()), options)
        if options.scale_by == "none" and not _has_origin_effects(options):
            warnings += growth_warnings(
                data, triangle, partial(_reserve_scaled_by, data, triangle, options)
            )
    warnings += tuple(
        f"Without its last {options.holdout} diagonal(s), the model does not predict them "
        f"(p = {result.p_value:.2g})."
        for result in diagnostics
        if result.name == "validation" and not result.passed
    )
    residuals = {"log": spread_over(fitted, fit.line.residuals)}
    forecast = Forecast(means, errors, parameters, warnings, tuple(diagnostics), residuals)
    return to_estimate("trend_family", data, basis, options, forecast)


def _models(
    data: SegmentData, triangle: Triangle, fitted: Mask, options: TrendFamilyOptions
) -> tuple[TrendModel, TrendModel]:
    """The model that the options give, and the one that the search makes of it."""
    breaks = sorted({at for at in options.variance_breaks if at <= triangle.width})
    groups = np.searchsorted(breaks, np.arange(1, triangle.width + 1), side="right")
    sizes = None if options.scale_by == "none" else origin_sizes(data, triangle, options.scale_by)
    terms = _terms(data, triangle, options)
    start = TrendModel(triangle, terms, groups, options.level_smoothing, sizes)
    if options.rule == "none":
        return start, start
    if options.rule == "forward":
        return start, select_forward(start, fitted, options.significance)
    return start, search(start, fitted, options.rule, options.significance)


def _about_dropped_inflation(
    parameters: dict[str, object], reserve: float, options: TrendFamilyOptions
) -> tuple[str, ...]:
    if "calendar_steps" not in parameters or options.future_inflation is not None:
        return ()
    return (
        "The forward search found steps between past calendar periods, and continues none: the "
        f"reserve of {reserve:,.2f} before any tail has no future inflation. Set future_inflation, "
        "to 0 if you expect none.",
    )


def _has_origin_effects(options: TrendFamilyOptions) -> bool:
    return options.preset == "chain_ladder" or options.origin_trend or bool(options.origin_breaks)


def _reserve_scaled_by(
    data: SegmentData, triangle: Triangle, options: TrendFamilyOptions, scale_by: ScaleBy
) -> float:
    fitted, future, _ = positive_cells(triangle)
    _, model = _models(data, triangle, fitted, options.model_copy(update={"scale_by": scale_by}))
    return float(_forecast(model, model.fit(fitted), future, options)[0].sum())


def _terms(data: SegmentData, triangle: Triangle, options: TrendFamilyOptions) -> list[Term]:
    """The presets are the forms of section 2.2; all have a free trend at each development."""
    preset = options.preset
    levels = [0, *rows_named(data, triangle, options.level_breaks)]
    if preset == "chain_ladder" or options.level_smoothing is not None:
        levels = list(range(len(triangle.origins)))
    breaks = options.development_breaks
    if breaks is None:
        breaks = tuple(range(2, triangle.width)) if preset else ()
    developments = development_terms(data, breaks, triangle.width)
    calendar = rows_named(data, triangle, options.calendar_breaks)
    has_trend = options.calendar_trend or options.future_inflation is not None
    if options.rule == "forward" and not options.has_form:
        # The full model of section 7.1 has steps in place of slopes.
        developments, has_trend = [], options.calendar_trend
    if calendar or has_trend or preset == "constant_inflation":
        calendar.append(0)
    if preset == "separation":
        calendar = list(range(triangle.last_diagonal))
    if data.is_earlier:
        calendar = [at for at in calendar if at < triangle.last_diagonal]
    origins = _origin_terms(data, triangle, options)
    if origins and developments:
        # Calendar = origin + development, so of section 7.2's three trends only two can be told.
        calendar = [at for at in calendar if at]
    return [
        *(Term("level", at) for at in sorted(set(levels))),
        *origins,
        *developments,
        *(Term("calendar", at) for at in sorted(set(calendar))),
    ]


def _origin_terms(data: SegmentData, triangle: Triangle, options: TrendFamilyOptions) -> list[Term]:
    if not (options.origin_trend or options.origin_breaks):
        return []
    if options.preset == "chain_ladder":
        raise RefusalError("With a free level for each origin, there is no origin trend to fit.")
    if options.future_inflation is not None:
        raise RefusalError(
            "Past inflation cannot be told apart from a trend over the origins, so "
            "future_inflation has nothing to replace. Use scale_by in place of the origin trend."
        )
    starts = sorted({0, *rows_named(data, triangle, options.origin_breaks)})
    return [Term("origin", at) for at in starts if at < len(triangle.origins) - 1]


def _periods_ahead(triangle: Triangle) -> Floats:
    return np.maximum(triangle.diagonals - triangle.last_diagonal, 0).astype(float)


def _future_design(model: TrendModel, future: Mask, options: TrendFamilyOptions) -> Floats:
    """A given inflation takes the place of the calendar trends."""
    design = model.design[future]
    if options.future_inflation is not None:
        is_calendar = [term.direction == "calendar" for term in model.terms]
        design -= np.outer(_periods_ahead(model.triangle)[future], is_calendar)
    return design


def _forecast(
    model: TrendModel, fit: TrendFit, future: Mask, options: TrendFamilyOptions
) -> tuple[Floats, Errors]:
    """Section 4.5.1: the last calendar trend goes on, unless the actuary gives another."""
    triangle, line = model.triangle, fit.line
    design = _future_design(model, future, options)
    coefficients, covariance = line.coefficients, line.covariance
    if options.future_inflation is None:
        require_determined(triangle, future, line.determines(design))
    else:
        if not line.determines(design).all():
            raise RefusalError(
                "With a free level for each origin, past inflation cannot be told apart, so "
                "future_inflation has nothing to replace."
            )
        design = np.column_stack([design, _periods_ahead(triangle)[future]])
        coefficients = np.append(coefficients, np.log1p(options.future_inflation))
        covariance = np.pad(covariance, (0, 1))
        covariance[-1, -1] = options.future_inflation_error**2
    return model.moments(future, design, coefficients, covariance, fit.noise)


def _with_search(
    start: TrendModel,
    model: TrendModel,
    cells: tuple[Mask, Mask],
    options: TrendFamilyOptions,
    means: Floats,
    errors: Errors,
) -> Errors:
    """The parameter error when the breaks are not taken as known. It is never the smaller."""
    fitted, future = cells
    is_forward = options.rule == "forward"
    possible = (
        single_steps(model, fitted) if is_forward else possible_breaks(model.triangle, fitted)
    )
    full = replace(model, terms=list(dict.fromkeys([*model.terms, *possible])))
    ahead = _periods_ahead(model.triangle)[future]
    inflation = (np.log1p(options.future_inflation or 0.0), options.future_inflation_error)
    outlook = Outlook(future, _future_design(full, future, options), ahead, *inflation)
    averaged = squared_errors(start, model, full, fitted, outlook, means.sum(axis=1))
    if averaged is None or averaged.sum() < errors.parameter.sum():
        return errors
    return replace(errors, parameter=averaged)


def _normality(fit: TrendFit, fitted: Mask, significance: float) -> list[Diagnostic]:
    """Of the residuals over their own standard deviations. A cell fitted exactly says nothing."""
    line = fit.line
    if line.squares < 1e-16:
        return []
    variances = fit.noise[np.nonzero(fitted)[1]] * (1 - line.leverages)
    free = line.leverages < 1 - 1e-6
    return normality("normality", line.residuals[free] / np.sqrt(variances[free]), significance)


def _check_plausible(
    model: TrendModel, forecast: Forecast, future: Mask, options: TrendFamilyOptions
) -> tuple[str, ...]:
    triangle = model.triangle
    sizes = np.ones(len(triangle.origins)) if model.sizes is None else model.sizes
    ladder, additive = plain_forecasts(triangle, future, sizes)
    # Inflation that the actuary has chosen is no explosion.
    additive *= (1 + (options.future_inflation or 0.0)) ** _periods_ahead(triangle)
    advice = "Use fewer breaks or another preset, or set scale_by."
    if options.future_inflation is None and "calendar_slopes" in forecast.parameters:
        rate = np.expm1(forecast.parameters["calendar_slopes"][-1])
        advice = (
            f"The last calendar trend, {rate:+.1%} a period, goes on with its error into every "
            "future period: set future_inflation, or use fewer calendar breaks."
        )
    return check_plausible(triangle, forecast, future, (ladder, additive), advice)
