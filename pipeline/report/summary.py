"""What a closing prints when it is done."""

import re
import textwrap
from collections.abc import Iterator
from typing import Any

from pipeline.report.movement import booked_steps
from pipeline.report.overview import run_off_opening
from pipeline.report.pack import Pack, Row, Rows, calendar_of, grouped, total
from pipeline.report.provenance import ABOUT_THE_DEMO
from pipeline.report.text import decimals_for, figure, labelled_table, printable
from pipeline.report.wording import doubt_topic, percentile_name, title_of
from pipeline.settings.closing import RANGE
from pipeline.warehouse.database import Transaction, Warehouse
from pipeline.warehouse.views import read_view

MOST_LISTED = 10
LINE_WIDTH = 100


def summary(warehouse: Warehouse, run_id: int) -> str:
    with warehouse.transaction() as transaction:
        return "\n" + "\n\n".join(_sections(transaction, run_id))


def _sections(transaction: Transaction, run_id: int) -> Iterator[str]:
    def view(name: str) -> Rows:
        return read_view(transaction, name, run_id).rows

    (run,) = view("runs")
    calendar = calendar_of(run)
    state = run["approval"] or run["status"]
    yield f"Run {run_id}, {state}: valued {calendar.valuation_date}, by {calendar.unit}"
    if run["is_demo"]:
        yield ABOUT_THE_DEMO
    segments, doubts = view("segments"), view("doubts")
    decimals = decimals_for(row["reserve"] for row in segments)
    # Segments from before there were doubts have no percentile either.
    if doubts or all(row["percentile"] is not None for row in segments):
        yield _doubts(doubts, decimals)
    yield _selected(segments, view("portfolio"), view("ranges"), decimals)
    if run["status"] != "published":
        return
    pack = Pack(transaction, run_id)
    yield "\n".join(map(_why, segments))
    if judgements := view("judgements"):
        yield _judgements(judgements, decimals)
    yield from _movement(pack, decimals)
    if pack.run_off:
        yield _run_off(pack, decimals)
    yield _methods(view("reserve_totals"), decimals)
    yield _findings(transaction, run_id)
    yield _reconciliation(view("reconciliation"))
    yield (
        "For more: reserving show ranges | judgements | make_up | reserves | warnings | "
        "findings | diagnostics | …"
    )
    yield f"Why it moved: `reserving explain {run_id}`. All of it: `reserving report {run_id}`."
    if state == "draft":
        must_accept = doubts and pack.settings.sign_off.accept_doubts == "required"
        command = (
            f"reserving approve {run_id} {'--accept-doubts ' if must_accept else ''}--reason …"
        )
        yield f"To book it: `{command}`, or the DAG closing_sign_off."


def _doubts(doubts: Rows, decimals: int) -> str:
    if not doubts:
        return "Doubts: none."
    lines = [f"Doubts: {len(doubts)}, by the money at stake"]
    for number, row in enumerate(doubts[:MOST_LISTED], 1):
        heading = f"{row['segment'] or 'Portfolio'}, {figure(row['amount'], decimals)}"
        lines.append(printable(f"{number:2}. {heading}: {doubt_topic(row['kind'])}"))
        lines.append(textwrap.indent(_wrapped(printable(row["message"])), "    "))
    if more := len(doubts[MOST_LISTED:]):
        lines.append(f"{more:,} smaller ones: `reserving show doubts`.")
    return "\n".join(lines)


def _wrapped(text: str) -> str:
    """An inline table stays on one line, so that it can be pasted into the settings."""
    glued = re.sub(r"\{ .* \}", lambda table: table[0].replace(" ", "\0"), text)
    lines = textwrap.fill(glued, LINE_WIDTH, break_on_hyphens=False, break_long_words=False)
    return lines.replace("\0", " ")


def _judgements(judgements: Rows, decimals: int) -> str:
    largest = sorted(judgements, key=lambda row: -abs(row["effect"] or 0))[:MOST_LISTED]
    rows = [
        [
            row["segment"],
            row["name"],
            textwrap.shorten(row["value"], LINE_WIDTH // 2),
            f"run {row['brought_in_run']}",
            figure(row["booked_effect"], decimals),
        ]
        for row in largest
    ]
    title = "Judgements" + (f": {len(rows)} of {len(judgements):,}" * (len(rows) < len(judgements)))
    return f"{title}\n" + labelled_table(
        ["segment", "name", "value", "since", "on the booked"], rows, 4
    )


def _movement(pack: Pack, decimals: int) -> Iterator[str]:
    for sums in pack.query("report/bridge_totals").rows:
        whose = f"run {sums['against_run_id']}" if sums["against_run_id"] else "a refit"
        rows = [[label, figure(sums[name], decimals)] for name, label in booked_steps(sums).items()]
        yield labelled_table([f"Since {whose} at {sums['against_date']}", "total"], rows, 1)


def _run_off(pack: Pack, decimals: int) -> str:
    amounts = ("opening", "paid", "closing_rbns", "closing_ibnr", "result")
    lines = [row for own in pack.run_off.values() for row in own]
    rows = []
    for segment, own in pack.run_off.items():
        parts = {row["component"].upper(): row for row in own}
        if len(own) > 1:
            parts["TOTAL"] = {name: total(own, name) for name in amounts}
        rows += [
            [segment, own[0]["method"], part, *(figure(row[name], decimals) for name in amounts)]
            for part, row in parts.items()
        ]
    header = ["segment", "method", "part", "opening", "paid", "RBNS left", "IBNR left", "result"]
    return (
        f"Run-off of {run_off_opening(pack, lines)}\n"
        "A positive result: the opening reserve was more than enough.\n"
    ) + labelled_table(header, rows, labels=3)


def _why(segment: dict[str, Any]) -> str:
    carried = (
        f"Carried over from run {segment['carried_from']}. " if segment["carried_from"] else ""
    )
    return printable(f"{segment['segment']}: {carried}{segment['reason']}")


def _selected(segments: Rows, portfolio: Rows, ranges: Rows, decimals: int) -> str:
    points = grouped(ranges, "segment")
    amounts = ["rbns", "ibnr", *["floor"] * any(row["floor"] for row in segments), "booked_reserve"]

    def line(name: str | None, method: str, row: Row) -> list[str]:
        own = {point["probability"]: point["reserve"] for point in points[name]}
        cells = [figure(row[column], decimals) for column in amounts]
        cells += [figure(own.get(end), decimals) for end in RANGE]
        return [name or "Total", method, *cells, percentile_name(row["percentile"])]

    rows = [
        line(
            row["segment"],
            f"{row['method']} on {row['basis']}" if row["method"] else "NOT FITTED",
            row,
        )
        for row in segments
    ]
    rows += [line(None, "", row) for row in portfolio if len(segments) > 1]
    names = [title_of(name) if name in ("rbns", "ibnr") else name.split("_")[0] for name in amounts]
    header = ["segment", "method", *names, *(f"{100 * end:g} %" for end in RANGE), "percentile"]
    title = "Selected reserves, and the range of what will still be paid"
    if any(row["adjustments"] for row in segments):
        title += "\nAdjustments shift the range. The percentile is in the range before that shift."
    return f"{title}\n{labelled_table(header, rows, labels=2)}"


def _methods(totals: Rows, decimals: int) -> str:
    amounts = ("paid", "ultimate", "ibnr", "reserve", "std_error")
    rows = [
        [row["segment"], f"{row['method']} on {row['basis']}{' *' if row['selected'] else ''}"]
        + [figure(row[name], decimals) for name in amounts]
        for row in totals
    ]
    header = ["segment", "method", "paid", "ultimate", "IBNR", "reserve", "model's error"]
    return "All methods (* selected)\n" + labelled_table(header, rows, labels=2)


def _findings(transaction: Transaction, run_id: int) -> str:
    rows = [
        [count.check_name, count.action, f"{count.findings:,}", figure(count.amount, 2)]
        for count in transaction.file("closing/check/count_findings", run_id=run_id)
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
