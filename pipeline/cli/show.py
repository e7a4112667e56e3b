"""``reserving show``."""

import csv
import json
import logging
import sys
from datetime import date, datetime
from decimal import Decimal

from pipeline.errors import InputError
from pipeline.report.text import figure, printable_lines, table
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.location import open_warehouse
from pipeline.warehouse.views import Table, read_view, require_view, spans_runs

log = logging.getLogger(__name__)

# What a table for the eye leaves to CSV and JSON.
_TOO_WIDE = {"suite_result", "process_error", "parameter_error"}
_RUNS_TABLE = (
    "run_id",
    "valuation_date",
    "status",
    "approval",
    "started_by",
    "started_at",
    "reason",
    "decided_by",
    "decision_reason",
    "is_demo",
)
_RATIOS = {"factor", "sigma", "value", "statistic", "p_value", "lower", "upper", "residual"}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def show_view(view: str, run_id: int | None, output_format: str) -> None:
    require_view(view)
    with open_warehouse() as warehouse, warehouse.transaction() as transaction:
        if not spans_runs(view) or run_id is not None:
            run_id = _run_to_show(transaction, run_id)
        found = read_view(transaction, view, run_id)
    if output_format == "json":
        print(json.dumps(found.rows, default=_for_json, indent=2))
    elif output_format == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(found.columns)
        writer.writerows([_for_csv(value) for value in row.values()] for row in found.rows)
    else:
        _print_table(view, found)


def _run_to_show(transaction: Transaction, wanted: int | None) -> int:
    """The latest run that came to a verdict. An older run's figures never stand in for it."""
    runs = read_view(transaction, "runs").rows
    statuses: dict[int, str] = {run["run_id"]: run["status"] for run in runs}
    if wanted is not None and wanted not in statuses:
        raise InputError(f"There is no run {wanted}. `reserving show runs` lists them.")
    if not statuses:
        raise InputError("There is no run yet. Try `reserving demo` or `reserving close`.")
    decided = [run for run, status in statuses.items() if status not in {"running", "failed"}]
    run_id = wanted or max(decided or statuses)
    newest = max(statuses)
    if wanted is None and newest != run_id:
        log.warning("Showing run %d: the newer run %d is %s.", run_id, newest, statuses[newest])
    if statuses[run_id] != "published":
        log.warning("Run %d is %s and has published no reserves.", run_id, statuses[run_id])
    (run,) = (run for run in runs if run["run_id"] == run_id)
    if run["approval"] == "rejected":
        log.warning(
            "Run %d was rejected by %s: %s", run_id, run["decided_by"], run["decision_reason"]
        )
    if run["approval"] == "superseded":
        log.warning("Run %d is superseded by a later approval.", run_id)
    return run_id


def _for_json(value: object) -> object:
    if isinstance(value, Decimal):
        return float(value)
    return value.isoformat() if isinstance(value, date) else str(value)


def _for_csv(value: object) -> object:
    if isinstance(value, str):
        # A spreadsheet would run such text as a formula.
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    if isinstance(value, bool | dict | list):
        return json.dumps(value)
    return f"{value:f}" if isinstance(value, Decimal) else value


def _print_table(view: str, found: Table) -> None:
    if not found.rows:
        print(f"No {view.replace('_', ' ')}.")
        return
    left_out = set(_TOO_WIDE)
    if not any(row.get("carried_from") for row in found.rows):
        left_out.add("carried_from")
    if not spans_runs(view):
        left_out |= {"run_id", "valuation_date"}
        print(f"Run {found.rows[0]['run_id']}, valued {found.rows[0]['valuation_date']}")
    columns = [
        name for name in (_RUNS_TABLE if view == "runs" else found.columns) if name not in left_out
    ]
    numeric = [any(_is_number(row[name]) for row in found.rows) for name in columns]
    rows = (
        [_for_eye(row[name], 6 if name in _RATIOS or view == "factors" else 2) for name in columns]
        for row in found.rows
    )
    print(table(columns, rows, numeric, wrap=sys.stdout.isatty()))
    if view == "runs" and found.rows[-1]["message"]:
        print(f"\nRun {found.rows[-1]['run_id']}: {printable_lines(found.rows[-1]['message'])}")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _for_eye(value: object, decimals: int) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float | Decimal):
        return figure(value, decimals)
    if isinstance(value, datetime):
        return value.astimezone().strftime("%Y-%m-%d %H:%M")
    if isinstance(value, list):
        return f"({len(value)} values)"
    return "" if value is None else str(value)
