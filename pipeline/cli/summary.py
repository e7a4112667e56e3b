"""What a closing prints when it is done."""

from collections.abc import Iterator
from typing import Any

from pipeline.cli.text import decimals_for, figure, labelled_table, printable
from pipeline.closing.check import count_findings
from pipeline.closing.runs import Run, read_run
from pipeline.demo.portfolio import ABOUT
from pipeline.warehouse.database import Transaction, Warehouse
from pipeline.warehouse.views import read_view

Rows = list[dict[str, Any]]


def summary(warehouse: Warehouse, run_id: int) -> str:
    with warehouse.transaction() as transaction:
        run = read_run(transaction, run_id)
        return "\n" + "\n\n".join(_sections(transaction, run))


def _sections(transaction: Transaction, run: Run) -> Iterator[str]:
    def view(name: str) -> Rows:
        return read_view(transaction, name, run.run_id).rows

    calendar = run.calendar
    yield f"Run {run.run_id}, {run.status}: valued {calendar.valuation_date}, by {calendar.grain}"
    if run.is_demo:
        yield ABOUT
    segments, totals = view("segments"), view("reserve_totals")
    decimals = decimals_for(row["reserve"] for row in segments)
    yield _selected(segments, decimals)
    if run.status != "published":
        return
    yield "\n".join(printable(f"{row['segment']}: {row['reason']}") for row in segments)
    yield _methods(totals, decimals)
    run_off = transaction.file("publish/summary_run_off", run_id=run.run_id).mappings().all()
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
    yield _findings(transaction, run)
    yield _reconciliation(view("reconciliation"))
    yield (
        f"Warnings: {len(view('warnings'))}. For these and the rest: reserving show "
        "warnings | findings | reserves | run_off | triangles | factors"
    )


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


def _findings(transaction: Transaction, run: Run) -> str:
    rows = [
        [count.check_name, count.action, f"{count.findings:,}", figure(count.amount, 2)]
        for count in count_findings(transaction, run.run_id)
    ]
    if not rows:
        return "The data checks found nothing."
    return "Findings\n" + labelled_table(["check", "action", "findings", "amount"], rows, labels=2)


def _reconciliation(lines: Rows) -> str:
    parts = ("source", "in_triangles", "set_aside", "booked_later", "difference")
    rows = [
        [line["measure"]]
        + [figure(line[part], 0 if line["measure"] == "movements" else 2) for part in parts]
        for line in lines
    ]
    header = ["", *(part.replace("_", " ") for part in parts)]
    return "Reconciliation\n" + labelled_table(header, rows, labels=1)
