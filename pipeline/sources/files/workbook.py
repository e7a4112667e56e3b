"""Excel workbooks: each visible sheet is a grid."""

from contextlib import ExitStack
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any

from pipeline.sources.files.excel import number_text, reading
from pipeline.sources.files.grid import Grid, Row, Rows, cell_text


def xlsx_grids(path: Path, stack: ExitStack) -> list[Grid]:
    # Importing openpyxl takes longer than reading most text files.
    from pipeline.sources.files import xlsx

    return xlsx.xlsx_grids(path, stack)


def xls_grids(path: Path) -> list[Grid]:
    import xlrd

    with reading(path):
        book = xlrd.open_workbook(str(path), formatting_info=True, logfile=StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype != xlrd.XL_CELL_NUMBER:
            return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
        return number_text(
            cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        )

    def rows(sheet: Any) -> Rows:
        with reading(path):
            for line, cells in enumerate(sheet.get_rows(), start=1):
                yield Row(line, list(map(text, cells)))

    return [
        Grid(partial(rows, sheet), sheet.name, counts_from_1904=bool(book.datemode))
        for sheet in book.sheets()
        if not sheet.visibility
    ]
