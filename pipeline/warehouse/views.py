"""Reading the public views."""

from dataclasses import dataclass
from typing import Any

from pipeline.errors import InputError
from pipeline.validation import unknown_name
from pipeline.warehouse.database import Transaction

# Each view, with the order in which people read it.
VIEWS = {
    "runs": "run_id",
    "segments": "segment",
    "reserve_totals": "segment, method, basis desc",
    "reserves": "segment, method, basis desc, origin",
    "run_off": "segment, method, basis desc, origin, component desc",
    "triangles": "segment, origin, development",
    "factors": "segment, method, basis desc, development",
    "parameters": "segment, method, basis desc, name",
    "diagnostics": "segment, method, basis desc, name, development",
    "residuals": "segment, method, basis desc, kind, origin, development",
    "claim_counts": "segment, method, origin",
    "large_claims": "segment, claim_id",
    "findings": "check_name, claim_id, movement_id, detail",
    "warnings": "segment nulls first, method, basis desc, step, message",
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


def read_view(transaction: Transaction, view: str, run_id: int | None = None) -> Table:
    """One run's rows, or every run's."""
    require_view(view)
    where = "" if run_id is None else "where run_id = :run_id"
    first = "valuation_date" if view.startswith("booked_") else "run_id"
    result = transaction.sql(
        f"select * from reserving.{view} {where} order by {first}, {VIEWS[view]}", run_id=run_id
    )
    return Table(list(result.keys()), [dict(row) for row in result.mappings()])
