"""The extended link ratio family (Smolková, chapter 3)."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, Mask, SegmentData, Triangle
from pipeline.methods.chain_ladder.pattern import ROUNDING, extend_sigmas, name_ages
from pipeline.methods.estimate import Diagnostic, Estimate, known
from pipeline.methods.increments.cells import Errors, Forecast, to_estimate
from pipeline.methods.numerics.regression import Regression, least_squares
from pipeline.methods.options import Probability, SigmaRule, TailOptions
from pipeline.methods.trends.business import has_business, presumed_business_warnings
from pipeline.methods.trends.normality import normality
from pipeline.methods.trends.plausibility import check_plausible, plain_forecasts


class LinkRatioRegressionOptions(TailOptions):
    delta: Annotated[int, Field(ge=0, le=2)] = 1
    slope: bool = True
    intercept: bool = False
    origin_trend: bool = False
    sigma: SigmaRule = "mack"
    significance: Probability = 0.05

    @model_validator(mode="after")
    def _has_a_term(self) -> "LinkRatioRegressionOptions":
        if not (self.slope or self.intercept):
            raise ValueError("slope or intercept must be true")
        return self


def fit_link_ratio_regression(
    data: SegmentData, basis: Basis, options: LinkRatioRegressionOptions
) -> Estimate:
    """(3.6): increment = intercept + trend × origin + slope × x, with variance σ² x^delta."""
    triangle = data.on(basis)
    wanted = [term for term in ("slope", "intercept", "origin_trend") if getattr(options, term)]
    start = triangle.values[:, :-1]
    live = has_business(data, triangle)
    linked = ~np.isnan(triangle.increments[:, 1:]) & live[:, None]
    # Of a development that only empty origins have reached, nothing is known.
    width = 1 + int(triangle.latest_column[live].max())
    future = triangle.is_future & live[:, None] & (np.arange(triangle.width) < width)
    used = linked & (start > 0) if options.delta else linked
    steps = [
        _fit_step(triangle, step, np.flatnonzero(rows), wanted, options.delta)
        for step, rows in enumerate(used.T[: width - 1])
    ]
    warnings = []
    if (linked != used).any():
        warnings.append(
            f"Cells that are not positive are left out: {triangle.name_cells(linked != used)}."
        )
    if width < triangle.width:
        warnings.append(
            f"No origin with business is known after development {width}, so it ends there."
        )
    simplified = np.array([len(terms) < len(wanted) for terms, _ in steps], dtype=bool)
    if simplified.any():
        warnings.append(f"Too few points for every term from development {name_ages(simplified)}.")
    measured = np.sqrt([line.scale for _, line in steps])
    measured[measured < ROUNDING * np.abs(triangle.latest).max() ** (1 - options.delta / 2)] = 0.0
    sigmas = extend_sigmas(measured, options.sigma, warnings)

    completed, errors = _project(triangle, future, steps, sigmas, options.delta)
    parameters: dict[str, list[float | None]] = {"sigmas": [known(sigma) for sigma in sigmas]}
    diagnostics = []
    for age, ((terms, line), sigma) in enumerate(zip(steps, sigmas, strict=True), start=1):
        std_errors = sigma * np.sqrt(np.diag(line.unscaled_covariance))
        for at, term in enumerate(wanted):
            value, error = (line.coefficients[at], std_errors[at]) if term in terms else (0, np.nan)
            parameters.setdefault(f"{term}s", []).append(float(value))
            parameters.setdefault(f"{term}_std_errors", []).append(known(error))
            if term in terms and line.freedom and sigma:
                diagnostics.append(Diagnostic(term, float(value), age, known(line.p_values[at])))
    means = np.diff(completed, axis=1, prepend=0.0)
    forecast = Forecast(means, errors, parameters)
    if len(wanted) > 1 or not options.slope:
        plain = plain_forecasts(triangle, future, np.ones(len(live)))
        advice = "Try it without origin_trend or intercept."
        warnings += check_plausible(triangle, forecast, future, plain, advice)
        warnings += presumed_business_warnings(data, triangle, (means * future).sum(axis=1))
    residuals = {}
    if not data.is_earlier:
        residuals["link_ratio"] = scaled = _residuals(start, used, steps, measured, options.delta)
        diagnostics += normality("normality", scaled, options.significance)
    forecast = replace(
        forecast, warnings=tuple(warnings), diagnostics=tuple(diagnostics), residuals=residuals
    )
    return to_estimate("link_ratio_regression", data, basis, options, forecast)


def _residuals(
    start: Floats, used: Mask, steps: list[tuple[list[str], Regression]], sigmas: Floats, delta: int
) -> Floats:
    """Section 3.2: ε ÷ (σ x^(delta ÷ 2)), at the cell that the step starts from."""
    scaled = np.full(start.shape, np.nan)
    for step, ((_, line), sigma) in enumerate(zip(steps, sigmas, strict=True)):
        if sigma > 0:
            rows = used[:, step]
            scaled[rows, step] = line.residuals / (sigma * start[rows, step] ** (delta / 2))
    return scaled


def _design(terms: list[str], rows: NDArray[np.intp], amounts: Floats) -> Floats:
    columns = {"slope": amounts, "intercept": np.ones(len(rows)), "origin_trend": rows + 1.0}
    return np.column_stack([columns[term] for term in terms])


def _fit_step(
    triangle: Triangle, step: int, rows: NDArray[np.intp], wanted: list[str], delta: int
) -> tuple[list[str], Regression]:
    """The last terms give way where they would leave no degree of freedom."""
    if not len(rows):
        raise RefusalError(f"No usable pair of cells from development {step + 1} to {step + 2}.")
    start, end = triangle.values[rows, step : step + 2].T
    for count in range(max(1, min(len(wanted), len(rows) - 1)), 0, -1):
        line = least_squares(
            _design(wanted[:count], rows, start), end - start, start ** -float(delta)
        )
        if not len(line.blind_spots):
            return wanted[:count], line
    raise RefusalError(f"Every amount at development {step + 1} is zero.")


def _project(
    triangle: Triangle,
    future: Mask,
    steps: list[tuple[list[str], Regression]],
    sigmas: Floats,
    delta: int,
) -> tuple[Floats, Errors]:
    """Mack's recursion, with the covariance of all of a step's coefficients."""
    completed, size = triangle.continued_by(0.0), len(triangle.origins)
    process, parameter = np.zeros(size), np.zeros((size, size))
    for step, ((terms, line), sigma) in enumerate(zip(steps, sigmas, strict=True)):
        rows = np.flatnonzero(future[:, step + 1])
        amounts, block = completed[rows, step], np.ix_(rows, rows)
        design = _design(terms, rows, amounts)
        completed[rows, step + 1 :] = (amounts + design @ line.coefficients)[:, None]
        carried = (1 + line.coefficients[0]) ** 2 if terms[0] == "slope" else 1.0
        process[rows] = carried * process[rows] + sigma**2 * np.abs(amounts) ** delta
        added = sigma**2 * design @ line.unscaled_covariance @ design.T
        parameter[block] = carried * parameter[block] + added
    return completed, Errors(process, parameter)
