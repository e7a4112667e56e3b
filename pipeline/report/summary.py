"""What a closing prints when it is done."""

from collections.abc import Iterator
from typing import Any

from pipeline.report.pack import Rows, calendar_of
from pipeline.report.provenance import ABOUT_THE_DEMO
from pipeline.report.text import decimals_for, figure, labelled_table, printable
from pipeline.warehouse.database import Transaction, Warehouse
from pipeline.warehouse.views import read_view


def summary(warehouse: Warehouse, run_id: int) -> str:
    with warehouse.transaction() as transaction:
        return "\n" + "\n\n".join(_sections(transaction, run_id))


def _sections(transaction: Transaction, run_id: int) -> Iterator[str]:
    def view(name: str) -> Rows:
        return read_view(transaction, name, run_id).rows

    (run,) = view("runs")
    calendar = calendar_of(run)
    state = run["approval"] or run["status"]
    yield f"Run {run_id}, {state}: valued {calendar.valuation_date}, by {calendar.grain}"
    if run["is_demo"]:
        yield ABOUT_THE_DEMO
    segments, totals = view("segments"), view("reserve_totals")
    decimals = decimals_for(row["reserve"] for row in segments)
    yield _selected(segments, decimals)
    if run["status"] != "published":
        return
    yield "\n".join(map(_why, segments))
    yield _methods(totals, decimals)
    run_off = transaction.file("report/run_off", run_id=run_id).mappings().all()
    if run_off:
        amounts = ("opening", "paid", "closing_rbns", "closing_ibnr", "result")
        yield (
            f"Run-off since {calendar.year_before.valuation_date} (a positive result: the opening "
            "reserve was more than enough)\n"
        ) + labelled_table(
            ["segment", "method", "part", "opening", "paid", "RBNS left", "IBNR left", "result"],
            [
                [row["segment"], row["method"], row["component"].upper()]
                + [figure(row[name], decimals) for name in amounts]
                for row in run_off
            ],
            labels=3,
        )
    yield _findings(transaction, run_id)
    yield _reconciliation(view("reconciliation"))
    yield (
        f"Warnings: {len(view('warnings'))}. For these and the rest: reserving show "
        "warnings | findings | reserves | run_off | diagnostics | …"
    )
    yield f"Why it moved: `reserving explain {run_id}`. All of it: `reserving report {run_id}`."
    if state == "draft":
        yield f"To book it: `reserving approve {run_id} --reason …`, or the DAG closing_sign_off."


def _why(segment: dict[str, Any]) -> str:
    carried = (
        f"Carried over from run {segment['carried_from']}. " if segment["carried_from"] else ""
    )
    return printable(f"{segment['segment']}: {carried}{segment['reason']}")


def _selected(segments: Rows, decimals: int) -> str:
    amounts = ("rbns", "ibnr", "reserve", "booked_ibnr")
    rows = [
        [row["segment"], f"{row['method']} on {row['basis']}" if row["method"] else "NOT FITTED"]
        + [figure(row[name], decimals) for name in amounts]
        for row in segments
    ]
    if len(segments) > 1 and all(row["method"] for row in segments):
        sums = (sum(row[name] for row in segments) for name in amounts)
        rows.append(["Total", "", *(figure(total, decimals) for total in sums)])
    header = ["segment", "method", "RBNS", "IBNR", "reserve", "booked IBNR"]
    return "Selected reserves\n" + labelled_table(header, rows, labels=2)


def _methods(totals: Rows, decimals: int) -> str:
    amounts = ("paid", "ultimate", "ibnr", "reserve", "std_error")
    rows = [
        [row["segment"], f"{row['method']} on {row['basis']}{' *' if row['selected'] else ''}"]
        + [figure(row[name], decimals) for name in amounts]
        for row in totals
    ]
    header = ["segment", "method", "paid", "ultimate", "IBNR", "reserve", "std error"]
    return "All methods (* selected)\n" + labelled_table(header, rows, labels=2)


def _findings(transaction: Transaction, run_id: int) -> str:
    rows = [
        [count.check_name, count.action, f"{count.findings:,}", figure(count.amount, 2)]
        for count in transaction.file("check/count_findings", run_id=run_id)
    ]
    if not rows:
        return "The data checks found nothing."
    return "Findings\n" + labelled_table(["check", "action", "findings", "amount"], rows, labels=2)


def _reconciliation(lines: Rows) -> str:
    carried = ["not_taken_up"] if any(line["not_taken_up"] for line in lines) else []
    parts = ["source", "in_triangles", "set_aside", "booked_later", *carried, "difference"]
    rows = [
        [line["measure"]]
        + [figure(line[part], 0 if line["measure"] == "movements" else 2) for part in parts]
        for line in lines
    ]
    header = ["", *(part.replace("_", " ") for part in parts)]
    return "Reconciliation\n" + labelled_table(header, rows, labels=1)
