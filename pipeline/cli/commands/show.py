"""``reserving show``."""

from pipeline.api.shared.views import view_of
from pipeline.cli.output import print_csv, print_json, print_table
from pipeline.report.text import printable_lines
from pipeline.warehouse.location import open_warehouse
from pipeline.warehouse.views import Table, require_view, spans_runs

# What a table for the eye leaves to CSV and JSON.
_TOO_WIDE = {"suite_result", "process_error", "parameter_error"}
_RUNS_TABLE = (
    "run_id",
    "valuation_date",
    "status",
    "approval",
    "started_by",
    "makers",
    "started_at",
    "reason",
    "decided_by",
    "decision_reason",
    "is_demo",
)
_RATIOS = {"factor", "sigma", "value", "statistic", "p_value", "lower", "upper", "residual"}
_RATIOS |= {"probability", "median_error", "bias", "reserve_error", "percentile", "relative_crps"}
_RATIOS |= {"ks_distance", "ks_limit", "paid_weight", "incurred_weight", "premium_weight"}


def show_view(view: str, run_id: int | None, output_format: str) -> None:
    require_view(view)
    with open_warehouse() as warehouse:
        found = view_of(warehouse, view, run_id)
    if output_format == "json":
        print_json(found.rows)
    elif output_format == "csv":
        print_csv(found)
    else:
        _print_table(view, found)


def _print_table(view: str, found: Table) -> None:
    if not found.rows:
        print(f"No {view.replace('_', ' ')}.")
        return
    left_out = set(_TOO_WIDE)
    if not any(row.get("carried_from") for row in found.rows):
        left_out.add("carried_from")
    rows = found.rows
    if view == "runs":
        rows = [row | {"makers": ", ".join(row["makers"])} for row in rows]
        if all(row["makers"] == row["started_by"] for row in rows):
            left_out.add("makers")
    if not spans_runs(view):
        left_out |= {"run_id", "valuation_date"}
        print(f"Run {found.rows[0]['run_id']}, valued {found.rows[0]['valuation_date']}")
    columns = [
        name for name in (_RUNS_TABLE if view == "runs" else found.columns) if name not in left_out
    ]
    print_table(Table(columns, rows), lambda name: 6 if name in _RATIOS or view == "factors" else 2)
    if view == "runs" and found.rows[-1]["message"]:
        print(f"\nRun {found.rows[-1]['run_id']}: {printable_lines(found.rows[-1]['message'])}")
