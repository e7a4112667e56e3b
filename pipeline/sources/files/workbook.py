"""Excel workbooks: each visible sheet is a grid."""

import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cache, partial
from io import StringIO
from itertools import islice
from pathlib import Path
from typing import Any

from pipeline.errors import InputError
from pipeline.sources.files.grid import Grid, Row, Rows, cell_text

_ZERO_PADDED = re.compile("00+")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    # These libraries raise many kinds of error on a damaged file.
    except Exception as error:
        raise InputError(
            f"{path} is not a readable Excel workbook ({error}). It may be damaged or have a "
            "password; save it again as .xlsx or CSV."
        ) from None


def _cell(value: object, number_format: str | None) -> str:
    """As Excel shows it: 15 digits, and the zeros that a format such as 00000 puts in front."""
    text = cell_text(float(f"{value:.15g}") if isinstance(value, float) else value)
    if (
        text.isdecimal()
        and not isinstance(value, str)
        and _ZERO_PADDED.fullmatch(number_format or "")
    ):
        return text.zfill(len(number_format or ""))
    return text


def xlsx_grids(path: Path, stack: ExitStack) -> list[Grid]:
    from openpyxl import load_workbook

    @cache
    def book(values: bool) -> Any:
        file = stack.enter_context(path.open("rb"))
        with warnings.catch_warnings(action="ignore"):
            opened = load_workbook(file, read_only=True, data_only=values)
        for sheet in opened.worksheets:
            # Some programs write a wrong size, and the rows past it would be lost.
            sheet.reset_dimensions()
        return stack.enter_context(closing(opened))

    def rows(name: str) -> Rows:
        formulas, read = None, 0
        with _reading(path):
            for line, cells in enumerate(book(True)[name].iter_rows(), start=1):
                blank = [
                    at
                    for at, cell in enumerate(cells)
                    if cell.value is None and cell.data_type == "n" and hasattr(cell, "row")
                ]
                if blank:
                    formulas = formulas or book(False)[name].iter_rows()
                    written, read = next(islice(formulas, line - read - 1, None)), line
                    _require_no_formula(path, name, [written[at] for at in blank])
                yield Row(line, [_cell(cell.value, cell.number_format) for cell in cells])

    with _reading(path):
        from_1904 = book(True).epoch.year == 1904
        return [
            Grid(partial(rows, sheet.title), sheet.title, counts_from_1904=from_1904)
            for sheet in book(True).worksheets
            if sheet.sheet_state == "visible"
        ]


def _require_no_formula(path: Path, sheet: str, cells: list[Any]) -> None:
    for cell in cells:
        if cell.data_type == "f":
            raise InputError(
                f"{path}, sheet {sheet}: the formula in {cell.coordinate} has no stored result. "
                "Open the workbook in Excel and save it."
            )


def xls_grids(path: Path) -> list[Grid]:
    import xlrd

    with _reading(path):
        book = xlrd.open_workbook(str(path), formatting_info=True, logfile=StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype != xlrd.XL_CELL_NUMBER:
            return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
        return _cell(cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)

    def rows(sheet: Any) -> Rows:
        with _reading(path):
            for line, cells in enumerate(sheet.get_rows(), start=1):
                yield Row(line, list(map(text, cells)))

    return [
        Grid(partial(rows, sheet), sheet.name, counts_from_1904=bool(book.datemode))
        for sheet in book.sheets()
        if not sheet.visibility
    ]
