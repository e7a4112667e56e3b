"""The reserve over all segments: its range and error at the stated correlation, and discounting."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pipeline.closing.check.completeness.record import shortfalls_of
from pipeline.methods.estimate import Doubt
from pipeline.methods.quantiles import fitted_quantiles
from pipeline.runs.carry_over import NOT_TAKEN_UP
from pipeline.runs.inputs.mapping import doubts_of, weigh
from pipeline.runs.judgements.lost import of_vanished_segments
from pipeline.runs.judgements.precedent import Precedent
from pipeline.runs.record import Run
from pipeline.selection.ranges import Range, combined_range
from pipeline.warehouse.booking import write_doubts, write_range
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
    segments = transaction.file("closing/explain/selected_errors", **run.values).all()
    reserve = float(sum(row.reserve for row in segments))
    error = combined_error([row.std_error for row in segments], risk.correlation)
    shift = sum(row.adjustments for row in segments)
    before = {} if error is None else fitted_quantiles(reserve - shift, error, risk.probabilities)
    quantiles = {probability: amount + shift for probability, amount in before.items()}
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
    transaction.sql(
        "delete from ranges where run_id = :run_id and segment is null; "
        "delete from doubts where run_id = :run_id and segment is null and kind != :earlier_step",
        run_id=run.run_id,
        earlier_step=NOT_TAKEN_UP,
    )
    _record_range(transaction, run, segments)
    doubted = weigh(transaction, run.run_id, run.settings, run.facts.evidence).doubted
    doubts = [
        *doubts_of(doubted, bool(run.settings.source)),
        *shortfalls_of(transaction, run, "warn"),
    ]
    write_doubts(transaction, run.run_id, None, doubts)
    if run.precedent_run_id:
        approved, own = (
            Precedent(transaction, each) for each in (run.precedent_run_id, run.run_id)
        )
        write_doubts(transaction, run.run_id, None, list(of_vanished_segments(approved, own)))


def _record_range(transaction: Transaction, run: Run, segments: Sequence[Any]) -> None:
    if lacking := [row for row in segments if row.amounts is None]:
        message = (
            f"{len(lacking):,} segment(s), such as {lacking[0].segment}, are carried over from a "
            "run of an earlier release. They have no range and were not checked for doubts, so "
            "the portfolio has no range either. Close all segments."
        )
        amount = float(sum(abs(row.booked_reserve) for row in lacking))
        write_doubts(transaction, run.run_id, None, [Doubt("no_range", amount, message)])
        return
    risk = run.settings.risk
    ranges = [Range(np.array(row.amounts), row.adjustments) for row in segments]
    booked = float(sum(row.booked_reserve for row in segments))
    whole = combined_range(ranges, risk.correlation)
    write_range(transaction, run.run_id, None, whole, booked, risk.liability_probabilities)


def _discount_factors(transaction: Transaction, run: Run) -> list[float] | None:
    """For payments in the middle of each future period."""
    curve = run.settings.risk.yield_curve
    if curve is None:
        return None
    periods = transaction.sql(
        "select coalesce(max(greatest(cardinality(paid), cardinality(floor_paid))), 0) "
        "from outlooks where run_id = :run_id",
        run_id=run.run_id,
    ).scalar_one()
    years = (np.arange(periods) + 0.5) * run.calendar.months / 12
    terms, rates = zip(
        *sorted(curve.items() if isinstance(curve, dict) else [(1.0, curve)]), strict=True
    )
    return list(((1 + np.interp(years, terms, rates)) ** -years).tolist())
