"""The report as an Excel workbook."""

import io

import xlsxwriter

from pipeline.report import provenance
from pipeline.report.assumptions.diagnostics import meaning_of
from pipeline.report.assumptions.residuals import with_calendar_periods
from pipeline.report.attention import notices
from pipeline.report.excel.assumption_sheets import write_cost_of_reserve, write_munich
from pipeline.report.excel.chain_ladder_sheet import write_chain_ladder
from pipeline.report.excel.sheets import NOTE, TITLE, Book, Sheet
from pipeline.report.excel.triangle_sheets import write_triangles
from pipeline.report.movement import stored_movement
from pipeline.report.overview import IBNR_PARTS, overview, run_off_basis
from pipeline.report.pack import Pack, Row, Rows
from pipeline.report.track_record import stored_track_record
from pipeline.report.wording import Unit
from pipeline.settings.closing import RANGE

MOST_FINDINGS = 50_000

# Sheet and view. The second group is written for the segments that are shown in detail.
_OF_ALL_SEGMENTS = {
    "Ranges": "ranges",
    "Judgements": "judgements",
    "Methods": "reserve_totals",
    "Reserves": "reserves",
    "IBNR split": "ibnr_split",
    "Make-up": "make_up",
    "Quantiles": "quantiles",
    "Correlation": "correlations",
    "Correlation by pair": "segment_correlations",
    "Bridge": "bridge",
    "Actual against expected": "actual_vs_expected",
    "Largest claims": "drivers",
    "Headline run-off": "headline_run_off",
    "Run-off": "run_off",
    "Method bias": "method_bias",
    "Annual triangles": "annual_triangles",
}
_IN_DETAIL = {
    "Cash flows": "cash_flows",
    "Ultimate history": "ultimate_history",
    "Triangles": "triangles",
    "Factors": "factors",
    "Residuals": "residuals",
    "Diagnostics": "diagnostics",
}
_OF_THE_RUN = {"Warnings": "warnings", "Reconciliation": "reconciliation"}
_ONLY_WITH_ROWS = {"ibnr_split", "correlations", "segment_correlations"}
_SAME_IN_EVERY_ROW = {"run_id", "valuation_date"}


def render_workbook(pack: Pack) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        title = f"Claims reserves at {pack.calendar.valuation_date}, run {pack.run_id}"
        workbook.set_properties({"title": title})
        book = Book(workbook, f"{title}, {pack.run['approval']}")
        _write_summary(book, pack, title)
        for number, segment in enumerate(pack.detailed, 1):
            write_chain_ladder(book.sheet(f"Chain ladder {number}"), segment)
        _write_views(book, pack)
        _write_settings(book.sheet("Run and settings"), pack)
    return content.getvalue()


def _write_summary(book: Book, pack: Pack, title: str) -> None:
    movement = stored_movement(pack)
    segments, portfolio = overview(pack, movement)
    sheet = book.sheet("Summary")
    sheet.worksheet.hide_gridlines(2)
    sheet.put(0, 0, title, **TITLE)
    sheet.put(1, 0, provenance.standing(pack.run), bold=True)
    if doubts := pack.rows("doubts"):
        sheet.put(2, 0, f"{len(doubts)} doubt(s) head the sheet Attention.", bold=True)
    split = IBNR_PARTS if pack.rows("ibnr_split") else ()
    rows = [
        _summary_row(pack, row) | {part: row[part] for part in split}
        for row in (*segments, portfolio)
    ]
    sheet.table(list(rows[0]), rows, top=3, totals=1)
    notes = [
        provenance.ABOUT_THE_DEMO.replace("\n", " ") if pack.run["is_demo"] else "",
        f"Amounts are in {pack.currency or 'currency units'}. The total's range and errors "
        f"assume a correlation of {portfolio['correlation']:g} between any two segments.",
        "The sheet Correlation has what past payments show." if pack.rows("correlations") else "",
        "The range is that of what will still be paid, whichever method is selected. Adjustments "
        "shift it, and the percentile is in the range before that shift. The standard "
        "errors, and the sheet Quantiles, are the models' own."
        if pack.rows("ranges")
        else "The range and the errors are the selected models' own.",
        f"The change is against {movement.against}." if movement.bridge else "",
        run_off_basis(pack),
        "The sheets on chain ladder, Munich and r, the claim and diagnostic triangles, and "
        f"{', '.join(_IN_DETAIL)} cover "
        f"{len(pack.detailed)} of the {len(segments)} segments. "
        "`reserving report --segment NAME` picks others."
        if len(pack.detailed) < len(segments)
        else "",
    ]
    for row, note in enumerate(filter(None, notes), len(rows) + 5):
        sheet.put(row, 0, note, **NOTE)
    unit = Unit.suiting((row["reserve"] for row in segments), pack.currency)
    attention = [vars(notice) for notice in notices(pack, movement, segments, unit)]
    book.sheet("Attention").table(["segment", "topic", "text", "amount"], attention)


def _summary_row(pack: Pack, row: Row) -> Row:
    parts = ("percentile", "rbns", "ibnr", "reserve", "floor", "booked_ibnr", "adjustments")
    is_discounted = pack.settings.risk.yield_curve is not None
    return {
        "segment": row["segment"],
        "method": row["fit"],
        "booked_reserve": row["booked_reserve"],
        f"{100 * RANGE[0]:g} % quantile": row["low"],
        f"{100 * RANGE[1]:g} % quantile": row["high"],
        **{name: row[name] for name in (*parts, "change")},
        "run-off result": row["run_off"],
        "model's std_error": row["std_error"],
        "one_year_std_error": row["one_year_std_error"],
        **({"present_value": row["present_value"]} if is_discounted else {}),
    }


def _write_views(book: Book, pack: Pack) -> None:
    def write(name: str, columns: list[str], rows: Rows) -> None:
        book.sheet(name).table([each for each in columns if each not in _SAME_IN_EVERY_ROW], rows)

    for name, view in _OF_ALL_SEGMENTS.items():
        if pack.rows(view) or view not in _ONLY_WITH_ROWS:
            write(name, pack.table(view).columns, pack.rows(view))
    for name, view in _IN_DETAIL.items():
        columns = pack.table(view, pack.detailed[0].name).columns
        rows = [row for segment in pack.detailed for row in segment.rows(view)]
        if view == "factors":
            # A ratio, where every other standard error is an amount.
            rows = [row | {"factor_std_error": row["std_error"]} for row in rows]
            columns = ["factor_std_error" if each == "std_error" else each for each in columns]
        elif view == "residuals":
            rows = [row for segment in pack.detailed for row in with_calendar_periods(segment)]
            columns = [*columns, "calendar_period"]
        elif view == "diagnostics":
            rows = [row | {"meaning": meaning_of(row)} for row in rows]
            columns = [*columns, "meaning"]
        write(name, columns, rows)
    write_triangles(book, pack)
    write_munich(book, pack)
    write_cost_of_reserve(book, pack)
    if record := stored_track_record(pack):
        # With their run and date, which may be earlier ones.
        for name, rows in (("Backtest scores", record.scores), ("Backtest trials", record.trials)):
            book.sheet(name).table(list(rows[0]), rows)
    findings = pack.largest_findings(MOST_FINDINGS + 1)
    is_cut = len(findings.rows) > MOST_FINDINGS
    name = f"Largest {MOST_FINDINGS:,} findings" if is_cut else "Findings"
    write(name, findings.columns, findings.rows[:MOST_FINDINGS])
    for name, view in _OF_THE_RUN.items():
        write(name, pack.table(view).columns, pack.rows(view))


def _write_settings(sheet: Sheet, pack: Pack) -> None:
    groups = [("Run", provenance.facts(pack)), ("Settings", provenance.run_settings(pack.settings))]
    for name, segment in pack.segments.items():
        lines = {
            "Selection": segment.row["reason"],
            **provenance.segment_settings(segment.settings),
        }
        groups.append((name, lines))
    rows = [
        {"about": about, "name": name, "value": text}
        for about, lines in groups
        for name, text in lines.items()
    ]
    sheet.table(["about", "name", "value"], rows)
