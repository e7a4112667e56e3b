"""Tests of Mack's assumptions (Bestová, section 4.3). A failure warns and never blocks."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from pipeline.core.triangle import Basis, Floats, SegmentData, Triangle
from pipeline.methods.chain_ladder.pattern import Pattern
from pipeline.methods.estimate import Diagnostic
from pipeline.methods.numerics.regression import least_squares

_FAILURES = {
    "calendar_effect": "The link ratios show a calendar-period effect, so origins are not "
    "independent",
    "calendar_effect_paid_to_incurred": "Paid ÷ incurred shows a calendar-period effect",
    "factor_correlation": "Successive link ratios are correlated",
    "intercept": "A line with an intercept fits better than a factor",
    "lambda_intercept": "Munich's residuals do not lie on a line through the origin",
}


def check_assumptions(
    data: SegmentData, basis: Basis, pattern: Pattern, significance: float
) -> tuple[tuple[Diagnostic, ...], tuple[str, ...]]:
    """The results, and a warning for each test that failed."""
    triangle = data.on(basis)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(pattern.used, triangle.values[:, 1:] / triangle.values[:, :-1], np.nan)
    results = [*_spreads(ratios), *_intercepts(triangle, pattern, significance)]
    results += factor_correlation(ratios, significance)
    if triangle.has_calendar:
        results += calendar_effect("calendar_effect", ratios, significance)
        if basis == "incurred":
            results += paid_to_incurred_calendar_effect(data, significance)
    return tuple(results), failure_warnings(results)


def failure_warnings(results: list[Diagnostic]) -> tuple[str, ...]:
    """One for each test, however many steps fail it."""
    failed: dict[str, list[Diagnostic]] = {}
    for result in results:
        if result.passed is False:
            failed.setdefault(result.name, []).append(result)
    warnings = []
    for name, own in failed.items():
        steps = ", ".join(str(result.development) for result in own if result.development)
        p_values = ", ".join(f"{result.p_value:.2g}" for result in own)
        warnings.append(
            f"{_FAILURES[name]}{steps and ' from development '}{steps} (p = {p_values})."
        )
    return tuple(warnings)


def paid_to_incurred_calendar_effect(data: SegmentData, significance: float) -> list[Diagnostic]:
    paid, incurred = data.paid, data.incurred
    if not paid or not incurred or paid.origins != incurred.origins or paid.width != incurred.width:
        return []
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.where(incurred.values > 0, paid.values / incurred.values, np.nan)
    return calendar_effect("calendar_effect_paid_to_incurred", shares, significance)


def calendar_effect(name: str, ratios: Floats, significance: float) -> list[Diagnostic]:
    """Does a diagonal hold mostly ratios above, or mostly below, their column's median?"""
    # NaN sorts last, so each column's median lies at half its count.
    ordered, counts = np.sort(ratios, axis=0), (~np.isnan(ratios)).sum(axis=0)
    columns = np.arange(ratios.shape[1])
    medians = (ordered[np.maximum(counts - 1, 0) // 2, columns] + ordered[counts // 2, columns]) / 2
    diagonals = np.indices(ratios.shape).sum(axis=0)
    higher, lower = (
        np.bincount(diagonals[side], minlength=sum(ratios.shape)).tolist()
        for side in (ratios > medians, ratios < medians)
    )
    statistic = mean = variance = 0.0
    for above, below in zip(higher, lower, strict=True):
        n = above + below
        if n > 1:
            middle = math.comb(n - 1, (n - 1) // 2) / 2**n
            expected = n / 2 - middle * n
            statistic += min(above, below)
            mean += expected
            variance += n * (n - 1) / 4 - middle * n * (n - 1) + expected - expected**2
    return _normal_test(name, statistic, mean, variance, significance)


def factor_correlation(ratios: Floats, significance: float) -> list[Diagnostic]:
    """Spearman's correlation of neighbouring columns, averaged with weights of pairs − 1."""
    weighted = weight = 0.0
    for before, after in zip(ratios.T[:-1], ratios.T[1:], strict=True):
        both = ~np.isnan(before) & ~np.isnan(after)
        if both.sum() > 1 and np.ptp(before[both]) > 0 and np.ptp(after[both]) > 0:
            correlation = np.corrcoef(_ranks(before[both]), _ranks(after[both]))[0, 1]
            weighted += (both.sum() - 1) * correlation
            weight += both.sum() - 1
    if not weight:
        return []
    return _normal_test("factor_correlation", weighted / weight, 0.0, 1 / weight, significance)


def _ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")) / 2


def _normal_test(
    name: str, statistic: float, mean: float, variance: float, significance: float
) -> list[Diagnostic]:
    if variance <= 0:
        return []
    null = NormalDist(mean, math.sqrt(variance))
    p_value = math.erfc(abs(null.zscore(statistic)) / math.sqrt(2))
    lower, upper = null.inv_cdf(significance / 2), null.inv_cdf(1 - significance / 2)
    return [
        Diagnostic(name, float(statistic), None, p_value, lower, upper, p_value >= significance)
    ]


def _spreads(ratios: Floats) -> list[Diagnostic]:
    steps = np.flatnonzero((~np.isnan(ratios)).sum(axis=0) > 1)
    spreads = np.nanstd(np.ascontiguousarray(ratios.T[steps]), axis=1, ddof=1)
    return [
        Diagnostic("link_ratio_spread", float(spread), int(step) + 1)
        for step, spread in zip(steps, spreads, strict=True)
    ]


def _intercepts(triangle: Triangle, pattern: Pattern, significance: float) -> list[Diagnostic]:
    """(4.3.1) at each step. The steps share the significance, or some would always fail."""
    results = []
    for step in np.flatnonzero((pattern.used.sum(axis=0) > 2) & (pattern.sigmas > 0)):
        start, end = triangle.values[pattern.used[:, step], step : step + 2].T
        design = np.column_stack([np.ones(len(start)), start])
        line = least_squares(design, end, start ** (pattern.alpha - 2.0))
        if not len(line.blind_spots) and line.scale > 0:
            intercept, p_value = float(line.coefficients[0]), float(line.p_values[0])
            results.append(Diagnostic("intercept", intercept, int(step) + 1, p_value))
    return [
        replace(result, passed=(result.p_value or 0) >= significance / len(results))
        for result in results
    ]
