"""The first rows of a file or a table, read once."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import islice

from sqlalchemy import URL

from pipeline.core.errors import InputError
from pipeline.core.postgres import describe, error_text
from pipeline.settings.source import Location, ReadOptions, Timeouts
from pipeline.sources.files.grid import Row
from pipeline.sources.files.records import records
from pipeline.sources.files.table import Table, open_table, table_of
from pipeline.sources.guesses import headers
from pipeline.sources.guesses.columns import LOOKS_LIKE_A_DATE, Column, Columns
from pipeline.sources.guesses.dates import date_role
from pipeline.sources.layout.given_tables import DatabaseTable, files_named
from pipeline.sources.live.guard import Guard
from pipeline.sources.live.session import source_reader
from pipeline.sources.relations import Kind, position_of
from pipeline.sources.words import bare as bare

SAMPLE_ROWS = 100_000
MOST_FILES = 48


class Sample:
    """``more`` are further files of the same layout. ``doubts`` are the reader's."""

    def __init__(self, table: Table, place: Location, more: Sequence[Table] = ()) -> None:
        self.place = place
        self.has_other_sheets = not (place.sheet or table.options.sheet) and any(
            "sheets are not read" in note for note in table.notes
        )
        self.header = [table.text(table.header_row, at) for at in range(len(table.header))]
        self._limit = max(SAMPLE_ROWS // (1 + len(more)), 1)
        rows = list(islice(table.rows(), self._limit))
        self.is_whole = len(rows) < self._limit
        self._table = _in_memory(table, rows) if self.is_whole else table
        cells = [row.cells for row in rows]
        for other in more:
            further = self._cells_of(other)
            self.is_whole &= len(further) < self._limit
            cells += further
        if not cells:
            raise InputError(f"{table.name} has no rows.")
        self.columns = Columns(self.header, cells, table.options)
        self.doubts: dict[str, None] = {}
        self._checked: dict[tuple[tuple[str, Kind], ...], list[str]] = {}

    @cached_property
    def candidates(self) -> dict[str, list[str]]:
        """The columns that may be each of ours, by their names."""
        found: dict[str, list[str]] = {}
        for column in self.columns.all:
            if role := _role(column):
                found.setdefault(role, []).append(column.name)
        return found

    def values(self, *columns: tuple[str, Kind]) -> list[list[str | None]]:
        """No rows if these cannot be read yet, which is then among the doubts."""
        try:
            return self._records(columns)
        except InputError as doubt:
            self.doubts[str(doubt)] = None
            return []

    def doubts_about(self, columns: Sequence[tuple[str, Kind]]) -> list[str]:
        """What a closing's reader says to these columns."""
        if (key := tuple(columns)) not in self._checked:
            kinds = (("date",), ("amount",), ("id", "text", "order"))
            self._checked[key] = self._doubts(key) and (
                [doubt for kind in kinds for doubt in self._doubts(self._dated(key, kind))]
                or self._doubts(key)
            )
        return list(dict.fromkeys(self._checked[key]))

    def _dated(
        self, columns: Sequence[tuple[str, Kind]], kinds: Sequence[str]
    ) -> list[tuple[str, Kind]]:
        """The dates are kept beside the others if they can be read: they mark rows of totals."""
        dates = [each for each in columns if each[1] == "date"]
        own = [each for each in columns if each[1] in kinds]
        return own if "date" in kinds or self._doubts(dates) else [*dates, *own]

    def _doubts(self, columns: Sequence[tuple[str, Kind]]) -> list[str]:
        try:
            self._records(columns)
        except InputError as doubt:
            return [str(doubt)]
        return []

    def _records(self, columns: Sequence[tuple[str, Kind]]) -> list[list[str | None]]:
        fields = [(self.header.index(name), kind) for name, kind in columns]
        return list(islice(records(self._table, fields), self._limit))

    def _cells_of(self, other: Table) -> list[list[str]]:
        places = [
            position_of(name, other.header, other.name) if name else None for name in self.header
        ]
        return [
            ["" if at is None else row.cells[at] for at in places]
            for row in islice(other.rows(), self._limit)
        ]


def _in_memory(table: Table, rows: list[Row]) -> Table:
    twin = copy(table)
    twin.grid = replace(table.grid, rows=lambda: (row for row in rows))
    return twin


def _role(column: Column) -> str | None:
    if column.content == "date" or (column.content == "empty" and column.says(headers.DATE)):
        role = date_role(column)
        roles = {"ledger_date": "booking_date", "any_date": "booking_date", "other": None}
        return roles.get(role or "", role)
    if column.label:
        return "claim_id" if column.label == "case_id" else column.label
    is_amount = column.may_be_money or column.content == "empty"
    if is_amount and column.amount_role not in {None, "other", "terms", "head"}:
        return column.amount_role
    return headers.first_fit(headers.SEGMENTS, column.words) and "segment"


def _likeness(cells: Sequence[str]) -> float:
    """A row of data may hold a word or two that a header could."""
    fitting = sum(map(headers.is_known, cells))
    return fitting if fitting > 2 and not any(map(LOOKS_LIKE_A_DATE.fullmatch, cells)) else 0


@contextmanager
def file_sample(
    pattern: str, written_as: str, options: ReadOptions, sheet: str | None = None
) -> Iterator[Sample]:
    options = options.model_copy(update={"sheet": sheet}) if sheet else options
    first, *others = files_named(pattern)
    with open_table(first, _likeness, options, quietly=bool(sheet)) as table:
        # Of very many files, the last ones show the layout as well as all of them would.
        with ExitStack() as stack:
            more = [
                stack.enter_context(open_table(path, _likeness, options, quietly=True))
                for path in others[-MOST_FILES:]
            ]
            sample = Sample(table, Location(file=written_as, sheet=sheet), more)
        sample.is_whole &= len(others) <= MOST_FILES
        yield sample


def table_sample(name: str, url: URL, options: ReadOptions) -> Sample:
    place = Location(table=name)
    with source_reader(url) as reader:
        guard = Guard(reader, url, describe(url), Timeouts())
        try:
            guard.hold({name: place})
            with guard.reading(name):
                given = DatabaseTable(reader, name, place, options)
                rows = given.cells(range(len(given.header)), SAMPLE_ROWS)
        except InputError as error:
            cause = error_text(error.__context__ or error)
            raise InputError(
                f"There is no file {name}, and no such table can be read: {cause}."
            ) from None
    return Sample(table_of(name, given.header, rows, options), place)
