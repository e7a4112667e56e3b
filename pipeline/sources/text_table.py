"""Delimited text files: the one place that decodes them and reads their numbers and dates."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TextIO

from pipeline.errors import InputError

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}")
_ISO_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


class TextTable:
    """A header and rows of as many cells, all trimmed. Empty rows are passed over."""

    def __init__(self, path: Path, file: TextIO) -> None:
        self.path = path
        first_line = next((line for line in file if line.strip()), "")
        file.seek(0)
        self._delimiter = max(",;\t", key=first_line.count)
        self._reader = csv.reader(file, delimiter=self._delimiter, strict=True)
        header = next(self._filled_rows(), None)
        if header is None:
            raise InputError(f"{path} is empty.")
        self.header = header.cells
        while not self.header[-1]:
            self.header.pop()

    def rows(self, may_end_early: bool = False) -> Iterator[Row]:
        width = len(self.header)
        for row in self._filled_rows():
            if any(row.cells[width:]) or (len(row.cells) < width and not may_end_early):
                raise InputError(
                    f"{self.path}, line {row.line}: {len(row.cells)} cells under a header of "
                    f"{width}. Put quotes around a value that holds {self._delimiter!r}."
                )
            yield Row(row.line, row.cells[:width] + [""] * (width - len(row.cells)))

    def number(self, row: Row, column: int) -> str:
        """The cell's digits, untouched so that money stays exact."""
        cell = row.cells[column]
        if not _NUMBER.fullmatch(cell):
            raise self.error(row, column, "is not a number. Write it as 1234.50.")
        if self._delimiter != "," and _MAYBE_THOUSANDS.fullmatch(cell):
            raise self.error(
                row,
                column,
                "may hold a decimal point or a thousands separator. "
                "Save the file with commas between cells and no thousands separators.",
            )
        return cell

    def day(self, row: Row, column: int) -> str:
        """The day as written; a time after it is passed over."""
        cell = row.cells[column]
        try:
            if _ISO_DAY.match(cell):
                return datetime.fromisoformat(cell).date().isoformat()
        except ValueError:
            pass
        raise self.error(row, column, "is not a date written as 2006-12-31.")

    def error(self, row: Row, column: int, complaint: str) -> InputError:
        return InputError(
            f"{self.path}, line {row.line}, column {self.header[column]}: "
            f"{row.cells[column][:60]!r} {complaint}"
        )

    def _filled_rows(self) -> Iterator[Row]:
        try:
            for raw in self._reader:
                cells = [unicodedata.normalize("NFC", cell).strip() for cell in raw]
                if "\0" in "".join(cells):
                    raise csv.Error("it holds a zero byte; save the file as UTF-8")
                if any(cells):
                    yield Row(self._reader.line_num, cells)
        except csv.Error as error:
            raise InputError(f"{self.path}, line {self._reader.line_num}: {error}.") from None


@contextmanager
def open_table(path: Path) -> Iterator[TextTable]:
    try:
        with path.open("rb") as raw:
            start = raw.read(4)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if start in _SPREADSHEET_MARKS:
        raise InputError(f"{path} is not a text file. Save it as CSV.")
    is_utf16 = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    with path.open(encoding="utf-16" if is_utf16 else "utf-8-sig", newline="") as file:
        try:
            yield TextTable(path, file)
        except UnicodeDecodeError:
            raise InputError(f"{path} is not UTF-8 text. Save it as CSV in UTF-8.") from None
