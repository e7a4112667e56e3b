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
    "findings": "check_name, claim_id, movement_id, detail",
    "warnings": "segment nulls first, method, basis desc, step, message",
    "reconciliation": "measure desc",
    "quality": "run_id",
}


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: list[dict[str, Any]]


def require_view(view: str) -> None:
    if view not in VIEWS:
        raise InputError(unknown_name("view", view, VIEWS))


def read_view(transaction: Transaction, view: str, run_id: int | None = None) -> Table:
    """One run's rows, or every run's."""
    require_view(view)
    where = "" if run_id is None else "where run_id = :run_id"
    result = transaction.sql(
        f"select * from reserving.{view} {where} order by run_id, {VIEWS[view]}", run_id=run_id
    )
    return Table(list(result.keys()), [dict(row) for row in result.mappings()])
