"""Amounts as people write them. Their digits stay untouched, so that money stays exact."""

import re
from collections.abc import Collection
from functools import cached_property

from pipeline.sources.files.grid import Row, Typed, hint
from pipeline.sources.files.table import Table

_WHOLE = re.compile(r"-?[0-9]{1,30}")
_CURRENCY = re.compile(r"[€$£]|Kč|zł|Ft|kr\.?|CHF|CZK|EUR|GBP|HUF|PLN|USD")
_SPACES = str.maketrans("\xa0\u202f\u2009'\u2019\u2212\u2013", "     --")
_SPELLINGS = {
    mark: re.compile(
        rf"(?P<whole>[0-9]{{0,30}}"
        rf"|[1-9][0-9]{{0,2}}(?P<gap>[ {gap}])[0-9]{{3}}((?P=gap)[0-9]{{3}})*)"
        rf"([{mark}](?P<part>[0-9]{{0,30}}))?(?P<power>[eE][+-]?[0-9]{{1,2}})?"
    )
    for mark, gap in ((".", ","), (",", "."))
}
_PLAIN = {mark: re.compile(rf"-?[0-9]{{1,30}}[{mark}][0-9]{{1,2}}") for mark in ".,"}
_MARK_NAMES = {".": "point", ",": "comma"}


def readings(cell: str) -> dict[str, str]:
    """The number that the cell is under each decimal mark that suits it.

    >>> readings("(1,234.50)"), readings("1 200,- Kč"), readings("1,234"), readings("1 50")
    ({'.': '-1234.50'}, {',': '1200.0'}, {'.': '1234', ',': '1.234'}, {})
    """
    text = re.sub(r"([.,])-+$", r"\g<1>0", _CURRENCY.sub("", cell, 1).translate(_SPACES).strip())
    signed = re.fullmatch(r"\((.*)\)|-(.*)|(.*)-", text)
    digits = (signed[signed.lastindex or 0] if signed else text.removeprefix("+")).strip()
    found = {}
    for mark, spelling in _SPELLINGS.items():
        if (number := spelling.fullmatch(digits)) and (number["whole"] or number["part"]):
            whole = re.sub("[^0-9]", "", number["whole"]) or "0"
            part = f".{number['part']}" if number["part"] else ""
            found[mark] = f"{'-' if signed else ''}{whole}{part}{number['power'] or ''}"
    return found


class Numbers:
    """Reads a table's columns of amounts, which share one decimal mark and one currency sign."""

    def __init__(self, table: Table, columns: Collection[int]) -> None:
        self._table, self._columns = table, columns
        self._mark: str | None = table.options.decimal
        self._because = "the settings say"
        self._currency: str | None = None

    def read(self, row: Row, column: int) -> str:
        cell = row.cells[column]
        if _WHOLE.fullmatch(cell):
            return cell
        if self._mark and _PLAIN[self._mark].fullmatch(cell):
            return cell.replace(",", ".")
        found = readings(cell)
        if not found:
            raise self._table.error(row, column, "is not a number.")
        if isinstance(cell, Typed):
            return cell
        self._require_one_currency(row, column)
        if len(found) == 2 and found["."] == found[","]:
            return found["."]
        if self._mark is None and len(found) == 1:
            self._settle(row, column, *found)
        mark = self._mark or self._mark_seen_elsewhere
        if mark is None and self._table.grid.delimiter == "," and "." in cell:
            return found["."]
        if mark is None:
            choices = hint("decimal=.", "decimal=,")
            raise self._table.error(row, column, f"may be {found['.']} or {found[',']}. {choices}")
        if mark not in found:
            raise self._table.error(
                row,
                column,
                f"is not a number with a decimal {_MARK_NAMES[mark]}, as {self._because}.",
            )
        return found[mark]

    def _settle(self, row: Row, column: int, mark: str) -> str:
        self._mark = mark
        self._because = f"{row.cells[column]!r} in {self._table.place(row)} has"
        return mark

    @cached_property
    def _mark_seen_elsewhere(self) -> str | None:
        for row in self._table.rows(may_end_early=True):
            for column in self._columns:
                cell = row.cells[column]
                if not isinstance(cell, Typed) and len(found := readings(cell)) == 1:
                    return self._settle(row, column, *found)
        return None

    def _require_one_currency(self, row: Row, column: int) -> None:
        if sign := _CURRENCY.search(row.cells[column]):
            self._currency = self._currency or sign[0]
            if sign[0] != self._currency:
                raise self._table.error(
                    row,
                    column,
                    f"is not in {self._currency}, as earlier amounts are. Give the currency a "
                    "column of its own, and set [rates].",
                )
