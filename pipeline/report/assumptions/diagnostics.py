"""The diagnostics in plain words, and the tests among them side by side."""

import re
from dataclasses import dataclass

from pipeline.report.pack import Row, Rows, SegmentPack
from pipeline.report.wording import number, title_of

# A test is named by what holds if it passes. A method's own meaning of a name goes first.
_MEANINGS = {
    "link_ratio_spread": "Standard deviation of the step's link ratios",
    "mack.intercept": "A factor fits without an intercept",
    "calendar_effect": "The link ratios have no calendar-period effect",
    "calendar_effect_paid_to_incurred": "Paid ÷ incurred has no calendar-period effect",
    "factor_correlation": "Successive link ratios are uncorrelated",
    "lambda_intercept": "The residuals' line passes through the origin",
    "lambda_slope": "Slope of the residuals' line, if it has an intercept",
    "r_hat": "The sampler has converged (R-hat)",
    "effective_draws": "Effective number of draws",
    "slope": "The step's slope: its factor less 1",
    "intercept": "The step's intercept",
    "origin_trend": "The step's trend over the origins",
    "aic": "Akaike's information criterion: lower is better",
    "sspe": "Sum of the squared one-step prediction errors",
    "sspe_cells": "Cells in the sum of prediction errors",
    "validation": "The model predicts the diagonals that were held out",
    "normality": "The residuals are normally distributed (Shapiro-Wilk)",
    "validation_normality": "The errors on the held-out diagonals are normally distributed",
    "deviance": "The model fits as a whole: its deviance is not too large",
    "stability": "Relative change in the reserve without the held-out diagonals",
    "deviance_without_breaks": "Whether the breaks are needed: a small p-value says so",
}
_ONE_SLOPE = re.compile(r"deviance_without_(.+)_slope_from_(.+)")


@dataclass(frozen=True)
class Result:
    text: str
    has_failed: bool


@dataclass(frozen=True)
class Tests:
    """``lines`` has, for each method and meaning, the result on each basis."""

    bases: list[str]
    lines: dict[tuple[str, str], dict[str, Result]]


def meaning_of(row: Row) -> str:
    name = row["name"]
    if slope := _ONE_SLOPE.fullmatch(name):
        return f"Whether the {slope[1]} slope from {slope[2]} is needed: a small p-value says so"
    return _MEANINGS.get(f"{row['method']}.{name}") or _MEANINGS.get(name) or title_of(name)


def p_value(value: float | None) -> str:
    """
    >>> p_value(0.0263), p_value(3.5e-15)
    ('0.026', '< 0.001')
    """
    return "< 0.001" if value is not None and value < 0.001 else number(value, 3)


def tests_of(segment: SegmentPack) -> Tests | None:
    """One that is made at each step takes one line."""
    found: dict[tuple[str, str], dict[str, Rows]] = {}
    tests = [row for row in segment.rows("diagnostics") if _is_test(row)]
    for row in sorted(tests, key=_in_order):
        own = found.setdefault((row["method"], meaning_of(row)), {})
        own.setdefault(row["basis"], []).append(row)
    lines = {
        key: {basis: _result(rows) for basis, rows in own.items()} for key, own in found.items()
    }
    return Tests(sorted({row["basis"] for row in tests}, reverse=True), lines) if tests else None


def _in_order(row: Row) -> tuple[str, str]:
    """The slope from 2 comes before that from 15."""
    return row["method"], re.sub(r"\d+", lambda digits: digits[0].zfill(4), row["name"])


def _is_test(row: Row) -> bool:
    """Each step's coefficients are too many for the page, and lambda's stand in its own table."""
    if row["name"] in ("lambda_slope", "lambda_intercept"):
        return False
    return row["passed"] is not None or (row["p_value"] is not None and not row["development"])


def _result(rows: Rows) -> Result:
    failed, first = [row for row in rows if row["passed"] is False], rows[0]
    if first["development"] is None:
        text = number(first["statistic"], 3)
        if first["p_value"] is not None:
            text = f"p = {p_value(first['p_value'])}".replace("= <", "<")
        if first["passed"] is not None:
            text = f"{'Fails' if failed else 'Passes'}, {text}"
    elif len(failed) > 3:
        text = f"Fails at {len(failed)} of {len(rows)} steps"
    elif failed:
        text = f"Fails at development {', '.join(str(row['development']) for row in failed)}"
    else:
        text = f"Passes at all {len(rows)} steps" if len(rows) > 1 else "Passes at its one step"
    return Result(text, bool(failed))
