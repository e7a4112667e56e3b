"""Reading the public views."""

from dataclasses import dataclass
from typing import Any

from pipeline.core.errors import InputError
from pipeline.core.validation import unknown_name
from pipeline.warehouse.database import Rows, Transaction

# Each view, with the order in which people read it.
VIEWS = {
    "runs": "run_id",
    "segments": "segment",
    "doubts": "amount desc, segment, kind, message",
    "ranges": "segment nulls first, probability",
    "judgements": "segment, abs(effect) desc nulls first, name",
    "reviews": "segment, reviewer",
    "make_up": "segment, origin",
    "reserve_totals": "segment, method, basis desc",
    "reserves": "segment, method, basis desc, origin",
    "run_off": "segment, method, basis desc, origin, component desc",
    "headline_run_off": "segment, origin, component desc",
    "triangles": "segment, origin, development",
    "claim_triangles": "segment, origin, development",
    "diagnostic_triangles": "segment, origin, development",
    "ibnr_split": "segment, origin",
    "factors": "segment, method, basis desc, development",
    "parameters": "segment, method, basis desc, name",
    "diagnostics": "segment, method, basis desc, name, development",
    "residuals": "segment, method, basis desc, kind, origin, development",
    "claim_counts": "segment, method, origin",
    "portfolio": "run_id",
    "correlations": "run_id",
    "segment_correlations": "segment, other_segment",
    "quantiles": "segment nulls first, method, basis desc, probability",
    "cash_flows": "segment, origin, period",
    "bridge": "segment, origin",
    "actual_vs_expected": "segment, basis desc, origin",
    "drivers": "segment, step, greatest(abs(paid), abs(incurred)) desc, claim_id",
    "ultimate_history": "segment, method, basis desc, origin, as_at",
    "method_bias": "segment, method, basis desc",
    "backtests": "backtest_id",
    "backtest_scores": "backtest_id, segment nulls first, method, basis desc",
    "backtest_trials": "backtest_id, segment, method, basis desc, cut",
    "annual_triangles": "segment, origin, development",
    "large_claims": "segment, claim_id",
    "findings": "check_name, claim_id, movement_id, detail",
    "warnings": "rank, segment nulls first, method, basis desc, step, message",
    "reconciliation": "measure != 'movements', measure desc",
    "quality": "run_id",
    "booked_runs": "run_id",
    "booked_reserve_totals": "segment",
    "booked_reserves": "segment, origin",
    "booked_run_off": "segment, origin, component desc",
}


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: list[dict[str, Any]]


def spans_runs(view: str) -> bool:
    """Whether people read the view across runs, not one run at a time."""
    return view == "runs" or view.startswith("booked_")


def require_view(view: str) -> None:
    if view not in VIEWS:
        raise InputError(unknown_name("view", view, VIEWS))


def read_view(
    transaction: Transaction, view: str, run_id: int | None = None, segment: str | None = None
) -> Table:
    """One run's rows, or every run's."""
    require_view(view)
    wanted = {"run_id": run_id, "segment": segment}
    tests = [f"{name} = :{name}" for name, value in wanted.items() if value is not None]
    where = f"where {' and '.join(tests)}" if tests else ""
    first = "valuation_date" if view.startswith("booked_") else "run_id"
    result = transaction.sql(
        f"select * from reserving.{view} {where} order by {first}, {VIEWS[view]}", **wanted
    )
    return as_table(result)


def as_table(result: Rows) -> Table:
    return Table(list(result.keys()), [dict(row) for row in result.mappings()])
