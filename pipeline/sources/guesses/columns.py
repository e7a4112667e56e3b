"""A sample's columns, each read once as what its cells are: dates, numbers or text.

This reading is lenient, and serves only to compare. What cannot be read is None.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from functools import cached_property
from itertools import islice
from typing import Literal

from pipeline.core.errors import InputError
from pipeline.settings.source import ReadOptions
from pipeline.sources.files.dates import Dates
from pipeline.sources.files.grid import Row, Typed
from pipeline.sources.files.numbers import readings
from pipeline.sources.files.records import NO_VALUE
from pipeline.sources.files.table import TOTAL, table_of
from pipeline.sources.guesses import headers

Content = Literal["date", "number", "text", "empty"]

CELLS_TRIED = 200
LOOKS_LIKE_A_DATE = re.compile(
    r"[0-9]{1,4}([-./ ]) ?([0-9]{1,2}|[^\W\d]{3,9})\1 ?[0-9]{1,4}([ T,].*)?|"
    r"[A-Za-z]{3,9} [0-9]{1,2}, [0-9]{4}.*|[0-9]{1,2}[A-Za-z]{3}[0-9]{4}"
)

_YEAR_LAST = re.compile(r"([0-9]{1,2})[-/] ?([0-9]{1,2})[-/] ?[0-9]{2,4}\b.*")
_SHORT_YEAR = re.compile(r"^([0-9]{1,2}[-./ ] ?(?:[0-9]{1,2}|[A-Za-z]{3})[-./ ] ?)([0-9]{2})\b")
_PLAIN = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")
# Excel's numbers for 1980 to 2049.
_SERIALS = (29_221, 54_789)


class Column:
    def __init__(self, name: str, cells: list[str], options: ReadOptions) -> None:
        self.name, self.words, self._options = name, headers.spelled(name), options
        odd = {cell: clean for cell in set(cells) if (clean := _cleaned(cell)) != cell}
        self.cells = [odd.get(cell, cell) for cell in cells] if odd else cells
        self.counts = Counter(filter(None, self.cells))
        self.filled = self.counts.total() / max(len(cells), 1)

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.words))

    @cached_property
    def label(self) -> str | None:
        """Which id or code the name suggests."""
        label = headers.first_fit(headers.LABELS, self.words.replace(" ", ""))
        # "Payment" and "Stav rezervy" are amounts if they hold numbers.
        is_amount = self.amount_role and not self.says(headers.NO_MONEY)
        if label in {"movement_type", "status"} and is_amount:
            return None if any(map(readings, islice(self.counts, 5))) else label
        return label

    @cached_property
    def amount_role(self) -> str | None:
        """Which amount the name suggests."""
        words = re.sub(headers.NET_OF, "", self.words)
        return headers.first_fit(headers.AMOUNTS, words) or headers.first_fit(
            {"head": headers.HEADS, "amount": headers.AMOUNT}, words
        )

    @cached_property
    def content(self) -> Content:
        distinct = list(self.counts)
        tried = distinct[:: len(distinct) // CELLS_TRIED + 1]
        if not tried:
            return "empty"

        def mostly(test: Callable[[str], object]) -> bool:
            passing = sum(self.counts[cell] for cell in tried if test(cell))
            return passing > sum(self.counts[cell] for cell in tried) / 2

        is_id = self.label in {"claim_id", "case_id", "movement_id"}
        if mostly(LOOKS_LIKE_A_DATE.fullmatch):
            return "date" if not is_id and (mostly(self._day) or self._is_named_a_date) else "text"
        if mostly(readings):
            return "date" if not is_id and self._are_date_numbers(tried) else "number"
        return "date" if not is_id and self._is_named_a_date and mostly(_has_digits) else "text"

    @property
    def _is_named_a_date(self) -> bool:
        return self.says(headers.DATE) and not self.says(headers.AMOUNT)

    def _are_date_numbers(self, tried: list[str]) -> bool:
        """20221231 or Excel's 44926. An amount may well be 44926, so there the name decides."""
        cells = [cell for cell in tried if readings(cell) and cell != "0"]
        if self.says(headers.NO_MONEY) and not self._is_named_a_date:
            return False
        if not cells or not all(map(self._day, cells)):
            return False
        if all(len(cell) == 8 and cell.isdecimal() for cell in cells):
            return self._is_named_a_date or not self.says(headers.AMOUNT)
        if self._is_named_a_date:
            return True
        are_serials = all(c.isdecimal() and _SERIALS[0] <= int(c) <= _SERIALS[1] for c in cells)
        if self.amount_role in {None, "head"} or self.words in {"reported", "settled"}:
            is_named = headers.first_fit(headers.DATES, self.words) is not None
            is_run = len(cells) > 2 and are_serials and _is_numbering(list(map(int, self.counts)))
            return are_serials and (is_named or (len(cells) >= 10 and not is_run))
        return False

    @cached_property
    def day_order(self) -> str | None:
        """Where dates have slashes or dashes, and one of them settles it."""
        for parts in filter(None, map(_YEAR_LAST.fullmatch, self.counts)):
            if max(int(parts[1]), int(parts[2])) > 12:
                return "day_first" if int(parts[1]) > 12 else "month_first"
        return None

    @cached_property
    def _dates(self) -> Dates:
        way = self._options.dates or self.day_order or "day_first"
        options = self._options.model_copy(update={"dates": way})
        return Dates(table_of("sample", ["day"], [], options), 0)

    def _day(self, cell: str) -> date | None:
        for spelling in (cell, _SHORT_YEAR.sub(r"\g<1>20\2", cell)):
            with suppress(InputError):
                return self._dates.moment(Row(1, [spelling])).date()
        return None

    @cached_property
    def days(self) -> list[date | None]:
        read = {cell: self._day(cell) for cell in self.counts}
        return list(map(read.get, self.cells))

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark that the cells themselves settle."""
        spelled = (
            cell for cell in self.counts if not (cell.isdecimal() or isinstance(cell, Typed))
        )
        return next((min(found) for found in map(readings, spelled) if len(found) == 1), None)

    @cached_property
    def numbers(self) -> list[float | None]:
        mark = self._options.decimal or self.decimal_mark or "."

        def number(cell: str) -> float | None:
            if (mark == "." or isinstance(cell, Typed)) and _PLAIN.fullmatch(cell):
                return float(cell)
            found = readings(cell).get(mark)
            return None if found is None else float(found)

        read = {cell: number(cell) for cell in self.counts}
        return list(map(read.get, self.cells))

    @property
    def may_be_money(self) -> bool:
        if self.content != "number" or self.label not in {None, "currency"}:
            return False
        if self.says(headers.AMOUNT):
            return not self.says(r"\b(id|code|type|flag|count)$")
        return not self.says(headers.NO_MONEY) and self.counts.keys() != {"0", "1"}


def _cleaned(cell: str) -> str:
    if cell.lower() in NO_VALUE:
        return ""
    return cell if cell.isascii() else unicodedata.normalize("NFC", cell).replace("\xa0", " ")


def _has_digits(cell: str) -> bool:
    return bool(re.search("[0-9]{2}", cell))


def _is_numbering(numbers: list[int]) -> bool:
    return max(numbers) - min(numbers) + 1 == len(numbers)


class Columns:
    """The named columns of some rows, without any rows of totals."""

    def __init__(
        self, header: Sequence[str], rows: Sequence[list[str]], options: ReadOptions
    ) -> None:
        def read(rows: Sequence[list[str]]) -> list[Column]:
            return [
                Column(name, [row[at] for row in rows], options)
                for at, name in enumerate(header)
                if name
            ]

        self.all = read(rows)
        dates = [column.cells for column in self.holding("date")]
        dated = [
            row
            for row, *days in zip(rows, *dates, strict=True)
            if any(day and not TOTAL.fullmatch(day) for day in days)
        ]
        if 0 < len(dated) < len(rows):
            self.all = read(dated)
        self.size = len(dated or rows)

    def holding(self, *contents: Content) -> list[Column]:
        return [column for column in self.all if column.content in contents]

    def labelled(self, *labels: str) -> list[Column]:
        return [column for column in self.holding("text", "number") if column.label in labels]

    def named(self, name: object) -> Column | None:
        return next((column for column in self.all if column.name == name), None)

    def listed(self, names: object) -> list[Column]:
        """The columns of a setting's value: one name, a list of them, or none."""
        each = names if isinstance(names, list) else [names]
        return list(filter(None, map(self.named, each)))


def names_of(columns: Sequence[Column]) -> list[str]:
    return [column.name for column in columns]


def added(columns: Sequence[Column]) -> list[float | None]:
    """Empty where all of them are."""
    if len(columns) == 1:
        return columns[0].numbers
    return [
        None if row.count(None) == len(row) else sum(filter(None, row))
        for row in zip(*(column.numbers for column in columns), strict=True)
    ]


def is_same(one: float, other: float) -> bool:
    """To the cent, with room for each side's rounding."""
    return abs(one - other) < 0.025
