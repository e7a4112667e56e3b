"""Otáhal's generalised linear model with piecewise linear trends."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, Mask, SegmentData, Triangle
from pipeline.methods.chain_ladder.judgement import rows_named
from pipeline.methods.estimate import Diagnostic, Estimate
from pipeline.methods.increments.cells import (
    Forecast,
    non_negative_cells,
    require_modest_size,
    to_estimate,
)
from pipeline.methods.increments.glm import Link, TweedieFit, fit_tweedie, forecast_with_errors
from pipeline.methods.options import Count, Developments, Labels, Probability, TailOptions
from pipeline.methods.slips.explaining import Explaining
from pipeline.methods.trends.business import has_business, presumed_business_warnings
from pipeline.methods.trends.plausibility import check_plausible, plain_forecasts
from pipeline.methods.trends.trend_terms import Term, describe, design_of, development_terms

MOST_BREAKS_SEARCHED = 6
# With this share of the past increments unknown, a gap to chain ladder is told of if it exceeds
# both: of that reserve, and of the amounts to date.
MANY_UNKNOWN, NOTABLE_GAP, LEAST_GAP = 0.25, 0.05, 0.005


class TrendGlmOptions(TailOptions):
    power: Annotated[float, Field(ge=1, lt=2)] = 1.5
    link: Link = "log"
    origin_trend: bool = True
    origin_breaks: Labels = ()
    development_breaks: Developments | None = None
    cut_off: Count | None = None
    significance: Probability = 0.05
    delay: Literal["booking", "report"] = "booking"


@dataclass(frozen=True)
class _Problem:
    triangle: Triangle
    cells: Mask
    options: TrendGlmOptions

    @property
    def rounding(self) -> float:
        """A dispersion below this is that of an exact fit."""
        return float(1e-9 * self.triangle.increments[self.cells].mean() ** (2 - self.options.power))

    def fit(self, terms: list[Term]) -> TweedieFit:
        design, amounts = design_of(terms, self.triangle), self.triangle.increments
        options = self.options
        return fit_tweedie(design[self.cells], amounts[self.cells], options.power, options.link)

    def p_value(
        self, terms: list[Term], larger: TweedieFit, smaller: TweedieFit
    ) -> tuple[float, float]:
        """The deviance that ``larger`` saves, in units of its dispersion, and its χ² p-value."""
        from scipy.special import chdtrc

        # From the deviance: Pearson's estimate explodes where a poor model's mean is near zero.
        dispersion = larger.deviance / max(int(self.cells.sum()) - len(terms), 1)
        saved = max(smaller.deviance - larger.deviance, 0)
        statistic = float(saved / max(dispersion, self.rounding))
        return statistic, float(chdtrc(len(terms) - len(smaller.coefficients), statistic))


def fit_trend_glm(data: SegmentData, basis: Basis, options: TrendGlmOptions) -> Estimate:
    if options.delay == "booking":
        return to_estimate(
            "trend_glm", data, basis, options, _forecast(data, data.on(basis), options)
        )
    if basis != "incurred":
        raise RefusalError("By report delay the model gives pure IBNR, which belongs on incurred.")
    # A file holds the triangle by report delay itself.
    forecast = _forecast(data, data.by_report or data.on(basis), options)
    pure = "This is pure IBNR: it has no tail, and no development of the claims already reported."
    forecast = replace(forecast, warnings=(*forecast.warnings, pure))
    return to_estimate("trend_glm", data, basis, TailOptions(), forecast)


def _forecast(data: SegmentData, triangle: Triangle, options: TrendGlmOptions) -> Forecast:
    require_modest_size(triangle)
    width = min(options.cut_off or triangle.width, triangle.width)
    fitted, future, warnings = non_negative_cells(triangle, last_column=width)
    live = has_business(data, triangle)
    # Of a development that only empty origins have reached, nothing is known.
    reached = np.arange(triangle.width) <= triangle.latest_column[live].max()
    fitted, future = fitted & live[:, None], future & live[:, None] & reached
    beyond = float(np.nansum(triangle.increments[:, width:]))
    if beyond:
        warnings += (
            f"The cut-off forecasts nothing after development {width}, "
            f"where the past has {beyond:,.2f}.",
        )
    origins = rows_named(data, triangle, options.origin_breaks)
    if origins or options.origin_trend:
        origins = [at for at in sorted({0, *origins}) if at < np.flatnonzero(live)[-1]]
        # The slope starts at the first origin with business, and takes two of them.
        first = np.flatnonzero(live)[0]
        origins = [at for at in origins if at > first or (not at and live.sum() > 1)]
    terms = [Term("level", 0), *(Term("origin", at) for at in origins)]
    terms += development_terms(data, options.development_breaks or (), width)
    problem = _Problem(triangle, fitted, options)
    if options.development_breaks is None:
        terms = _search(problem, terms)
    fit, design = problem.fit(terms), design_of(terms, triangle)
    forecast = forecast_with_errors(
        triangle, design, fit.means(design), (fitted, future), options.power, options.link
    )
    plain = plain_forecasts(triangle, future, np.ones(len(live)))
    advice = "Try other origin_breaks or development_breaks, the log link, or a cut_off."
    far_off = check_plausible(triangle, forecast, future, plain, advice)
    warnings += far_off or _about_unknown_cells(triangle, forecast, future, plain[0])
    warnings += presumed_business_warnings(data, triangle, forecast.means.sum(axis=1))
    tests: tuple[Diagnostic, ...] = ()
    if not data.is_earlier:
        tests = _deviance_tests(problem, terms, fit) + _overall_test(problem, fit, forecast)
    unknown = np.full((len(terms),) * 2, np.nan)
    parameters = describe(terms, fit.coefficients, unknown, triangle) | {"deviance": fit.deviance}
    return replace(
        forecast,
        parameters=forecast.parameters | parameters,
        warnings=warnings,
        diagnostics=tests,
    )


def _search(problem: _Problem, terms: list[Term]) -> list[Term]:
    """Add the development break that saves most deviance, while that is significant."""
    positive = problem.cells & (problem.triangle.increments > 0)
    # Without amounts after a break its slope would run to minus infinity.
    candidates = [
        Term("development", at) for at in range(1, np.flatnonzero(positive.any(axis=0))[-1])
    ]
    current = problem.fit(terms)
    for _ in range(min(MOST_BREAKS_SEARCHED, int(problem.cells.sum()) - len(terms) - 2)):
        trials = {}
        for term in candidates:
            with suppress(RefusalError):
                if term not in terms:
                    trials[term] = problem.fit([*terms, term])
        best = min(trials, key=lambda term: trials[term].deviance, default=None)
        if (
            best is None
            or problem.p_value([*terms, best], trials[best], current)[1]
            >= problem.options.significance
        ):
            break
        terms, current = [*terms, best], trials[best]
    return terms


def _about_unknown_cells(
    triangle: Triangle, forecast: Forecast, future: Mask, ladder: Floats
) -> tuple[str, ...]:
    """Chain ladder also reads the cumulative amounts, which hold what the unknown cells add to."""
    past = ~triangle.is_future & triangle.has_amounts[:, None]
    unknown = past & np.isnan(triangle.increments)
    own, plain = float(forecast.means[future].sum()), float(ladder.sum())
    least = max(NOTABLE_GAP * abs(plain), LEAST_GAP * np.abs(triangle.latest).sum())
    if unknown.sum() < MANY_UNKNOWN * past.sum() or abs(own - plain) <= least:
        return ()
    warning = Explaining(
        f"Only {past.sum() - unknown.sum()} of the {past.sum()} past increments are known, and the "
        f"trends rest on those alone. They give {own:,.2f} before any tail, against chain "
        f"ladder's {plain:,.2f}, which also reads the cumulative amounts. Prefer that, or give "
        "more diagonals."
    )
    return (warning,)


def _overall_test(problem: _Problem, fit: TweedieFit, forecast: Forecast) -> tuple[Diagnostic, ...]:
    """Otáhal's table 3: the deviance over Pearson's dispersion, against χ² with n − p degrees."""
    from scipy.special import chdtrc, chdtri

    dispersion = forecast.parameters["dispersion"]
    freedom, significance = forecast.parameters["degrees_of_freedom"], problem.options.significance
    if not dispersion or dispersion < problem.rounding:
        return ()
    statistic = fit.deviance / dispersion
    p_value, upper = float(chdtrc(freedom, statistic)), float(chdtri(freedom, significance))
    passed = p_value >= significance
    return (Diagnostic("deviance", statistic, p_value=p_value, upper=upper, passed=passed),)


def _deviance_tests(
    problem: _Problem, terms: list[Term], fit: TweedieFit
) -> tuple[Diagnostic, ...]:
    """The model against itself without each term, and without all of its breaks."""
    nested = {
        f"deviance_without_{term.direction}_slope_from_{term.start(problem.triangle)}": [
            other for other in terms if other != term
        ]
        for term in terms[1:]
    }
    if any(term.at for term in terms):
        nested["deviance_without_breaks"] = [term for term in terms if not term.at]
    results = []
    for name, fewer in nested.items():
        with suppress(RefusalError):
            statistic, p_value = problem.p_value(terms, fit, problem.fit(fewer))
            results.append(Diagnostic(name, statistic, p_value=p_value))
    return tuple(results)
