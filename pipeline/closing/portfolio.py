"""The reserve over all segments: its error under the stated correlation, and its discounting."""

import math
from collections.abc import Sequence

import numpy as np

from pipeline.closing.runs import Run
from pipeline.methods.quantiles import fitted_quantiles
from pipeline.warehouse.database import Transaction


def combined_error(errors: Sequence[float | None], correlation: float) -> float | None:
    """None if any is unknown.

    >>> combined_error([3, 4], 0), combined_error([3, 4], 1), combined_error([3, None], 1)
    (5.0, 7.0, None)
    """
    known = [error for error in errors if error is not None]
    if len(known) < len(errors):
        return None
    squares = sum(error**2 for error in known)
    return math.sqrt(squares + correlation * (sum(known) ** 2 - squares))


def record_portfolio(transaction: Transaction, run: Run) -> None:
    risk = run.settings.risk
    segments = transaction.file("explain/selected_errors", **run.values).all()
    reserve = float(sum(row.reserve for row in segments))
    error = combined_error([row.std_error for row in segments], risk.correlation)
    quantiles = {} if error is None else fitted_quantiles(reserve, error, risk.probabilities)
    if len(segments) == 1 and segments[0].quantiles:
        quantiles = segments[0].quantiles
    row = {
        "run_id": run.run_id,
        "correlation": risk.correlation,
        "std_error": error,
        "one_year_std_error": combined_error(
            [row.one_year_std_error for row in segments], risk.correlation
        ),
        "quantiles": quantiles,
        "discount_factors": _discount_factors(transaction, run),
    }
    transaction.insert("portfolio", [row])


def _discount_factors(transaction: Transaction, run: Run) -> list[float] | None:
    """For payments in the middle of each future period."""
    curve = run.settings.risk.yield_curve
    if curve is None:
        return None
    periods = transaction.sql(
        "select coalesce(max(cardinality(paid)), 0) from outlooks where run_id = :run_id",
        run_id=run.run_id,
    ).scalar_one()
    years = (np.arange(periods) + 0.5) * run.calendar.months / 12
    terms, rates = zip(
        *sorted(curve.items() if isinstance(curve, dict) else [(1.0, curve)]), strict=True
    )
    return list(((1 + np.interp(years, terms, rates)) ** -years).tolist())
