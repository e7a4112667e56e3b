"""A source's table as SQL can read it, whether it is in the database or in files."""

import glob
import logging
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from psycopg2.extensions import cursor, quote_ident

from pipeline.core.errors import InputError
from pipeline.core.postgres import copy_records
from pipeline.settings.source import Location, ReadOptions
from pipeline.sources.claim_files import having
from pipeline.sources.files.grid import cell_text
from pipeline.sources.files.records import Record, rows_and_records
from pipeline.sources.files.table import open_table
from pipeline.sources.layout.conversions import (
    BOOLEAN,
    DATE,
    MONEY,
    NUMBERS,
    NUMERIC,
    TEXT,
    TIMESTAMP,
    TIMESTAMPTZ,
    SqlColumn,
    as_text,
    subquery,
)
from pipeline.sources.relations import Kind, lacking, plain_name, position_of

log = logging.getLogger(__name__)

# Characters of a cell that the mapping does not read.
GLIMPSED = 60

_STAGED: dict[Kind, tuple[str, int]] = {
    "id": ("text", TEXT),
    "text": ("text", TEXT),
    "date": ("date", DATE),
    "amount": ("numeric", NUMERIC),
    "order": ("numeric", NUMERIC),
}


class GivenTable(ABC):
    """``name`` is for messages, and ``rows`` for a FROM clause."""

    name: str
    header: list[str]
    rows: str
    options: ReadOptions

    @abstractmethod
    def column(self, position: int, kind: Kind) -> SqlColumn: ...

    def row_number(self) -> str:
        raise InputError(
            f"{self.name} has its rows in no order. Name a column as sequence, such as an id "
            "or the time of booking."
        )

    def glimpse(self, positions: Sequence[int]) -> str:
        """SQL for an array of these columns as text, whatever they hold."""
        cells = (f"left({as_text(self.column(at, 'text'))}, {GLIMPSED})" for at in positions)
        return f"array[{', '.join(cells)}]::text[]"


class DatabaseTable(GivenTable):
    def __init__(self, reader: cursor, what: str, place: Location, options: ReadOptions) -> None:
        self._reader, self.options = reader, place.over(options)
        self.name = f"The table {place.table}" if place.table else f"The {what} SELECT"
        self.rows = rows_of(reader, place)
        reader.execute(f"select * from {self.rows} as given limit 0")
        self._columns = list(reader.description or ())
        self.header = [column.name for column in self._columns]

    def column(self, position: int, kind: Kind) -> SqlColumn:
        found = self._columns[position]
        return SqlColumn(quote_ident(found.name, self._reader), found.type_code)

    def cells(self, positions: Sequence[int], most_rows: int) -> list[list[str]]:
        """These columns as a file would hold them, whatever styles the server prints in."""
        columns = [self.column(at, "text") for at in positions]
        items = ", ".join(map(_fetched, columns))
        self._reader.execute(f"select {items} from {self.rows} as given limit {most_rows}")
        return [
            [_cell(value, column.oid) for value, column in zip(row, columns, strict=True)]
            for row in self._reader
        ]

    def periods(self, position: int, cells: Sequence[str]) -> list[str]:
        """The cells of a column that names days. `date_trunc` makes midnights of those."""
        column = self.column(position, "text")
        if column.oid != TIMESTAMPTZ:
            return list(cells)
        self._reader.execute(
            f"select distinct {as_text(column)} from {self.rows} as given "
            f"where {column.name} = date_trunc('day', {column.name})"
        )
        days = {_cell(text, column.oid): text[:10] for (text,) in self._reader} | {"": ""}
        return [days[cell] for cell in cells] if days.keys() >= {*cells} else list(cells)


def _fetched(column: SqlColumn) -> str:
    if column.oid == MONEY:
        return f"{column.name}::numeric"
    return column.name if column.oid in {*NUMBERS, BOOLEAN} else as_text(column)


def _cell(value: object, oid: int) -> str:
    if isinstance(value, str) and oid in {DATE, TIMESTAMP, TIMESTAMPTZ}:
        # Infinity stays text, which the reader of dates then names.
        with suppress(ValueError, OverflowError):
            moment = datetime.fromisoformat(value)
            value = moment.astimezone(UTC) if moment.tzinfo else moment
    return cell_text(value)


def rows_of(reader: cursor, place: Location) -> str:
    """A table or a SELECT, for a FROM clause."""
    return _table_named(reader, place.table) if place.table else subquery(place.select or "")


def _table_named(reader: cursor, name: str) -> str:
    """Exactly as written if there is such a table, or else in lower case as SQL reads it."""
    spellings = [
        ".".join(quote_ident(part.strip('"'), reader) for part in spelling.split(".", 1))
        for spelling in (name, name.lower())
    ]
    reader.execute("select to_regclass(%s) is null", [spellings[0]])
    return spellings[1] if reader.fetchall()[0][0] else spellings[0]


class FileTable(GivenTable):
    """Notes which columns are asked for; ``stage`` then copies those into a temporary table."""

    def __init__(
        self, what: str, place: Location, options: ReadOptions, wanted: Collection[str]
    ) -> None:
        self.options, self.rows = place.over(options), f"pg_temp.staged_{what}"
        self._paths, self._score = files_named(place.file or ""), having(wanted)
        self._fields: list[tuple[int, Kind]] = []
        self._glimpsed: Sequence[int] = ()
        with open_table(self._paths[0], self._score, self.options, quietly=True) as table:
            self.name, self.header = table.name, table.header

    def column(self, position: int, kind: Kind) -> SqlColumn:
        if (position, kind) not in self._fields:
            self._fields.append((position, kind))
        return SqlColumn(f"field_{self._fields.index((position, kind))}", _STAGED[kind][1])

    def row_number(self) -> str:
        return "row_number"

    def glimpse(self, positions: Sequence[int]) -> str:
        self._glimpsed = positions
        return "string_to_array(glimpse, chr(31))"

    def stage(self, reader: cursor, with_rows: bool) -> list[str]:
        """Returns what the files' reader passed over."""
        columns = (f"field_{n} {_STAGED[kind][0]}" for n, (_, kind) in enumerate(self._fields))
        reader.execute(
            f"create temporary table {self.rows} "
            f"(row_number bigint, {', '.join(columns)}, glimpse text)"
        )
        notes: list[str] = []
        if with_rows:
            numbered = ([number, *row] for number, row in enumerate(self._records(notes)))
            copy_records(reader, self.rows, numbered)
            reader.execute(f"analyze {self.rows}")
        return notes

    def _records(self, notes: list[str]) -> Iterator[Record]:
        for path in self._paths:
            log.info("Reading %s.", path)
            with open_table(path, self._score, self.options, quietly=True) as table:
                fields = []
                for position, kind in self._fields:
                    name = self.header[position]
                    if (at := position_of(name, table.header, table.name)) is None:
                        raise lacking([name], table.header, table.name, f"{self.name} has it.")
                    fields.append((at, kind))
                places = {plain_name(name): at for at, name in enumerate(table.header)}
                others = [places.get(plain_name(self.header[at])) for at in self._glimpsed]
                for row, record in rows_and_records(table, fields):
                    cells = ["" if at is None else row.cells[at][:GLIMPSED] for at in others]
                    yield [*record, _joined(cells)]
                notes += (f"{table.name}: {note}" for note in table.notes)


def _joined(cells: list[str]) -> str:
    """A column that is not mapped must never stop the reading."""
    text = "\x1f".join(cells)
    if text.count("\x1f") >= len(cells):
        text = "\x1f".join(cell.replace("\x1f", " ") for cell in cells)
    return text.replace("\0", " ")


def files_named(pattern: str) -> list[Path]:
    """Only the last part of the path may hold a *."""
    path = Path(pattern)
    if "*" not in path.name or path.exists():
        return [path]
    found = sorted(path.parent.glob("*".join(map(glob.escape, path.name.split("*")))))
    # Excel keeps a lock file beside an open workbook.
    if found := [each for each in found if not each.name.startswith(("~$", "."))]:
        return found
    raise InputError(f"No file matches {pattern}.")
