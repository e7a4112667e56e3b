"""A table's rows as ids, days and amounts, without its rows of totals."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from pipeline.sources.files.dates import Dates
from pipeline.sources.files.grid import Row
from pipeline.sources.files.numbers import Numbers, readings
from pipeline.sources.files.table import TOTAL, Table
from pipeline.sources.relations import Kind
from pipeline.sources.time_zones import seconds_of

log = logging.getLogger(__name__)

PROGRESS_ROWS = 500_000

Record = list[str | None]
# The position of a column in the file, and what it holds.
Field = tuple[int, Kind]

NO_VALUE = {"", "null", "none", "na", "n/a", "\\n", "-", "\u2013", "nat", "0000-00-00"}
# They are loaded as they stand, and the closing reports them as findings.
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)|#[A-Z/0]+[!?]?", re.IGNORECASE)
_ROUNDED_ID = re.compile(r"[0-9][.,][0-9]+E\+[0-9]{2}")


def records(table: Table, fields: Sequence[Field]) -> Iterator[Record]:
    """An empty cell is None."""
    return (record for _, record in rows_and_records(table, fields))


def rows_and_records(table: Table, fields: Sequence[Field]) -> Iterator[tuple[Row, Record]]:
    amounts = [at for at, kind in fields if kind == "amount"]
    numbers = Numbers(table, amounts)
    readers = [_reader(table, numbers, *field) for field in fields]
    totals = _Totals(table, fields, numbers)
    count = 0
    for row in table.rows():
        if totals.takes(row):
            continue
        record = [read(row) for read in readers]
        totals.add(record)
        yield row, record
        count += 1
        if count % PROGRESS_ROWS == 0:
            log.info("  %s: %s rows read", table.path.name, f"{count:,}")
    totals.compare(count)


def _reader(table: Table, numbers: Numbers, at: int, kind: Kind) -> Callable[[Row], str | None]:
    dates = Dates(table, at)

    def text(row: Row) -> str | None:
        cell = table.text(row, at)
        if kind == "id" and "E+" in cell and _ROUNDED_ID.fullmatch(cell):
            raise table.error(
                row, at, "is an id that a spreadsheet has rounded. Export it as text."
            )
        return cell or None

    def amount(row: Row) -> str:
        return "NaN" if _NOT_FINITE.fullmatch(row.cells[at]) else numbers.read(row, at)

    def order(row: Row) -> str:
        if found := readings(row.cells[at]):
            return found.get(".") or found[","]
        return str(seconds_of(dates.moment(row), table.options.time_zone))

    def unless_empty(read: Callable[[Row], str], row: Row) -> str | None:
        return None if row.cells[at].lower() in NO_VALUE else read(row)

    if kind in {"id", "text"}:
        return text
    return partial(unless_empty, {"date": dates.day, "amount": amount, "order": order}[kind])


class _Totals:
    """A row of totals has no date, and either says what it is or has nothing but the sums."""

    def __init__(self, table: Table, fields: Sequence[Field], numbers: Numbers) -> None:
        self._table, self._numbers = table, numbers
        self._dates = [at for at, kind in fields if kind == "date"]
        self._ids = [at for at, kind in fields if kind == "id"]
        self._amounts = {at: item for item, (at, kind) in enumerate(fields) if kind == "amount"}
        self._sums = dict.fromkeys(self._amounts, 0.0)
        self._found: list[Row] = []
        self._is_last = False

    def takes(self, row: Row) -> bool:
        cells = row.cells
        self._is_last = False
        for at in self._dates:
            if cells[at] and not TOTAL.fullmatch(cells[at]):
                return False
        if any(map(TOTAL.fullmatch, cells)):
            ids = [cells[at] for at in self._ids if cells[at]]
            self._is_last = not ids or any(map(TOTAL.fullmatch, ids))
        elif not any(cell for at, cell in enumerate(cells) if at not in self._amounts):
            self._is_last = not self._differences(row, tolerance=0.005)
        if self._is_last:
            self._found.append(row)
        return self._is_last

    def add(self, record: Record) -> None:
        for at, item in self._amounts.items():
            if (amount := record[item]) and amount != "NaN":
                self._sums[at] += float(amount)

    def compare(self, count: int) -> None:
        if not self._found:
            return
        last, more = self._found[-1], len(self._found) - 1
        place = self._table.place(last)
        self._table.note(
            f"the totals in {place}{f' and {more} more' if more else ''} are left out."
        )
        for difference in (
            self._differences(last, 0.5 + 0.005 * count**0.5) if self._is_last else ()
        ):
            self._table.note(f"in {place}, {difference}. Is the file complete?")

    def _differences(self, row: Row, tolerance: float) -> list[str]:
        stated = {
            at: float(self._numbers.read(row, at)) for at in self._sums if readings(row.cells[at])
        }
        return [
            f"the total of {self._table.header[at]} is {total:,.2f}, but the rows add up to "
            f"{self._sums[at]:,.2f}"
            for at, total in stated.items()
            if abs(total - self._sums[at]) > tolerance
        ]
