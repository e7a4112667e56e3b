"""Mack's chain ladder, with process and parameter error."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.core.triangle import Basis, Floats, SegmentData, Triangle
from pipeline.methods.chain_ladder.assumptions import check_assumptions
from pipeline.methods.chain_ladder.indexing import at_todays_prices, in_money_of_the_day
from pipeline.methods.chain_ladder.one_year import developments_in_a_year, one_year_variances
from pipeline.methods.chain_ladder.pattern import Pattern, fit_pattern
from pipeline.methods.chain_ladder.tails.tail import Tail, fit_tail
from pipeline.methods.estimate import Estimate, Step, Variance, known, zero_origin_warnings
from pipeline.methods.numerics.lines import fit_log_line
from pipeline.methods.options import AverageOptions, Count, NotNegative, Probability, Rate


class MackOptions(AverageOptions):
    significance: Probability = 0.05
    indexed: bool = False
    future_inflation: Rate | None = None
    tail_sigma: NotNegative | None = None
    tail_std_error: NotNegative | None = None
    periods_in_a_year: Count | None = None


@dataclass(frozen=True)
class _TailError:
    sigma: float
    std_error: float
    warnings: tuple[str, ...] = ()


def fit_mack(data: SegmentData, basis: Basis, options: MackOptions) -> Estimate:
    """
    >>> rows = np.array([[100, 150, 160], [100, 90, np.nan], [100, np.nan, np.nan]])
    >>> data = SegmentData(paid=Triangle(("2021", "2022", "2023"), rows))
    >>> round(fit_mack(data, "paid", MackOptions()).total.reserve, 6)
    34.0
    """
    fitted_on = at_todays_prices(data, basis) if options.indexed else data
    pattern, estimate = chain_ladder(fitted_on, basis, options)
    if not data.is_earlier:
        tests, failures = check_assumptions(fitted_on, basis, pattern, options.significance)
        residuals = {"link_ratio": pattern.residuals(estimate.triangle)}
        warnings = estimate.warnings + failures
        estimate = replace(estimate, diagnostics=tests, residuals=residuals, warnings=warnings)
    if options.indexed:
        return in_money_of_the_day(estimate, data.on(basis), options.future_inflation)
    return estimate


def chain_ladder(data: SegmentData, basis: Basis, options: MackOptions) -> tuple[Pattern, Estimate]:
    """Without the tests of its assumptions. Munich builds on it too."""

    def compute() -> tuple[Pattern, Estimate]:
        pattern = fit_pattern(data, basis, options)
        return pattern, project(data, basis, pattern, options)

    return data.once(("mack", basis, options), compute)


def project(data: SegmentData, basis: Basis, pattern: Pattern, options: MackOptions) -> Estimate:
    triangle = data.on(basis)
    tail = fit_tail(data, basis, options, pattern)
    completed = _complete(triangle, pattern.factors)
    if data.ultimates_only:
        return Estimate("mack", basis, triangle, completed, completed[:, -1] * tail.factor)
    tail_error = _tail_error(pattern, tail, options)
    factors = np.append(pattern.factors, tail.factor)
    sigmas = np.append(pattern.sigmas, tail_error.sigma)
    std_errors = np.append(pattern.std_errors, tail_error.std_error)

    model = (triangle, completed, factors, sigmas, std_errors, pattern.alpha)
    variances, total = _variances(*model)
    periods = options.periods_in_a_year or developments_in_a_year(triangle)
    if not data.is_earlier:
        one_year, one_year_total = one_year_variances(*model, periods)
        variances = tuple(
            Variance(each.process, each.parameter, own)
            for each, own in zip(variances, one_year.tolist(), strict=True)
        )
        total = replace(total, one_year=one_year_total)

    warnings = [*pattern.warnings, *tail.warnings, *tail_error.warnings]
    warnings += zero_origin_warnings(triangle, completed, basis)
    if np.isnan(total.process + total.parameter):
        warnings.append("No standard error: there are too few link ratios to estimate sigma.")
    steps = tuple(
        Step(age, known(factor), known(sigma), known(error), is_tail=age == triangle.width)
        for age, (factor, sigma, error) in enumerate(
            zip(factors, sigmas, std_errors, strict=True), start=1
        )
    )
    parameters = {
        "factors": [step.factor for step in steps[:-1]],
        "sigmas": [step.sigma for step in steps[:-1]],
        "factor_std_errors": [step.std_error for step in steps[:-1]],
        "tail_sigma": steps[-1].sigma,
        "tail_std_error": steps[-1].std_error,
        "periods_in_a_year": periods,
        **tail.described,
    }
    return Estimate(
        method="mack",
        basis=basis,
        triangle=triangle,
        completed=completed,
        ultimate=completed[:, -1] * tail.factor,
        variances=variances,
        total_variance=total,
        steps=steps,
        parameters=parameters,
        warnings=tuple(warnings),
    )


def _complete(triangle: Triangle, factors: Floats) -> Floats:
    """Bestová (3.1.3). Zero stays zero even across a step that has no factor."""
    completed = triangle.values.copy()
    future = triangle.is_future
    for step, factor in enumerate(factors):
        amounts = completed[future[:, step + 1], step]
        completed[future[:, step + 1], step + 1] = np.where(amounts == 0, 0.0, amounts * factor)
    return completed


def _variances(
    triangle: Triangle,
    completed: Floats,
    factors: Floats,
    sigmas: Floats,
    std_errors: Floats,
    alpha: int,
) -> tuple[tuple[Variance, ...], Variance]:
    """The recursion of Mack (1999). Without a tail it equals Bestová (4.2.5) and (4.2.6)."""
    process = np.zeros(len(completed))
    parameter = np.zeros(len(completed))
    total_parameter = 0.0
    latest_column, has_amount = triangle.latest_column, triangle.latest != 0
    for step, (factor, sigma, error) in enumerate(zip(factors, sigmas, std_errors, strict=True)):
        moving = (latest_column <= step) & has_amount
        if not moving.any():
            continue
        amounts = completed[moving, step]
        process[moving] = process[moving] * factor**2 + sigma**2 * np.abs(amounts) ** (2 - alpha)
        parameter[moving] = parameter[moving] * factor**2 + (error * amounts) ** 2
        total_parameter = total_parameter * factor**2 + (error * amounts.sum()) ** 2
    by_origin = tuple(map(Variance, process.tolist(), parameter.tolist()))
    return by_origin, Variance(float(process.sum()), total_parameter)


def _tail_error(pattern: Pattern, tail: Tail, options: MackOptions) -> _TailError:
    sigma, std_error = options.tail_sigma, options.tail_std_error
    if sigma is not None and std_error is not None:
        return _TailError(sigma, std_error)
    fitted = _interpolate_tail_error(pattern, tail.factor, options.tail_threshold)
    if tail.error:
        fitted = replace(fitted, std_error=float(np.hypot(fitted.std_error, tail.error)))
    return _TailError(
        fitted.sigma if sigma is None else sigma,
        fitted.std_error if std_error is None else std_error,
        fitted.warnings,
    )


def _interpolate_tail_error(pattern: Pattern, tail: float, threshold: float) -> _TailError:
    """Mack (1999): the tail is as uncertain as a step of its size inside the triangle."""
    if tail == 1:
        return _TailError(0.0, 0.0)
    if not len(pattern.factors):
        return _TailError(np.nan, np.nan)
    factor_line = fit_log_line(pattern.ages, pattern.factors - 1, above=threshold)
    sigma_line = fit_log_line(pattern.ages, pattern.sigmas)
    error_line = fit_log_line(pattern.ages, pattern.std_errors)
    if factor_line and sigma_line and error_line and factor_line.decays:
        age = max(factor_line.position_of(abs(tail - 1)), 1.0)
        # A rising line, read far beyond the triangle, would give any error at all.
        if age <= len(pattern.factors) or (sigma_line.decays and error_line.decays):
            return _TailError(float(sigma_line.at(age)), float(error_line.at(age)))
    return _TailError(
        pattern.sigmas[-1],
        pattern.std_errors[-1],
        (
            "The factors and their errors do not decay together, so the tail takes the last "
            "step's error. tail_sigma and tail_std_error set another.",
        ),
    )
