"""The sheets of claim numbers and of diagnostic ratios, laid out as triangles."""

from collections.abc import Mapping

from pipeline.report.excel.sheets import AMOUNT, CENTS, HEADER, RATIO, SHARE, Book, Sheet
from pipeline.report.pack import Pack, Rows, grouped
from pipeline.report.wording import title_of

CLAIMS, DIAGNOSTICS = "Claim triangles", "Diagnostic triangles"

_CLAIMS = dict.fromkeys(("reported", "closed", "open", "nil"), AMOUNT)
_DIAGNOSTICS = {
    "loss_ratio": SHARE,
    "paid_loss_ratio": SHARE,
    "frequency": RATIO,
    "average_paid": CENTS,
    "average_case_reserve": CENTS,
    "closure_rate": SHARE,
    "paid_to_incurred": SHARE,
}
_LABELS = {"Segment": 22, "Measure": 22, "Origin": 11}
_LOW_TO_HIGH = {
    "type": "3_color_scale",
    "min_color": "#A9CBEA",
    "mid_color": "#FFFFFF",
    "max_color": "#F5C397",
}
_FEWEST_COLOURED, _MOST_AGES_COLOURED = 3, 40


def write_triangles(book: Book, pack: Pack) -> None:
    """One triangle under another, so that the filter picks a segment or a measure."""
    for name, view, formats in (
        (CLAIMS, "claim_triangles", _CLAIMS),
        (DIAGNOSTICS, "diagnostic_triangles", _DIAGNOSTICS),
    ):
        blocks = [
            (rows, measure)
            for rows in (segment.rows(view) for segment in pack.detailed)
            for measure in formats
            if any(row[measure] is not None for row in rows)
        ]
        if blocks:
            _write_sheet(book.sheet(name), blocks, formats, is_coloured=name == DIAGNOSTICS)


def _write_sheet(
    sheet: Sheet, blocks: list[tuple[Rows, str]], formats: Mapping[str, str], is_coloured: bool
) -> None:
    ages = sorted({row["age_months"] for rows, _ in blocks for row in rows})
    columns = {age: column for column, age in enumerate(ages, len(_LABELS))}
    for column, (label, width) in enumerate(_LABELS.items()):
        sheet.put(0, column, label, **HEADER)
        sheet.worksheet.set_column(column, column, width)
    for age, column in columns.items():
        sheet.put(0, column, age, **HEADER, num_format='0 "months"')
    sheet.worksheet.set_column(len(_LABELS), columns[ages[-1]], 13)
    top = 1
    for rows, measure in blocks:
        by_origin = grouped(rows, "origin")
        for line, (origin, cells) in enumerate(by_origin.items(), top):
            look = {"top": 1} if line == top else {}
            for column, label in enumerate((cells[0]["segment"], title_of(measure), origin)):
                sheet.put(line, column, label, **look)
            for cell in cells:
                column = columns[cell["age_months"]]
                sheet.put(line, column, cell[measure], num_format=formats[measure], **look)
        if is_coloured:
            _colour_each_age(sheet, top, len(by_origin))
        top += len(by_origin)
    sheet.worksheet.set_row(0, 21)
    sheet.worksheet.freeze_panes(1, len(_LABELS))
    sheet.worksheet.repeat_rows(0)
    sheet.worksheet.autofilter(0, 0, top - 1, len(_LABELS) - 1)


def _colour_each_age(sheet: Sheet, top: int, origins: int) -> None:
    """A shift shows as one colour along the latest diagonals."""
    for age in range(min(origins - _FEWEST_COLOURED + 1, _MOST_AGES_COLOURED)):
        column, bottom = len(_LABELS) + age, top + origins - 1 - age
        sheet.worksheet.conditional_format(top, column, bottom, column, _LOW_TO_HIGH)
