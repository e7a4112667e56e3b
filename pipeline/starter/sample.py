"""The first rows of a file or a table, and which of our columns they seem to hold."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

import psycopg2
from sqlalchemy import URL

from pipeline.errors import InputError
from pipeline.postgres import error_text
from pipeline.source_settings import Location, ReadOptions
from pipeline.sources.database import source_reader
from pipeline.sources.files.grid import cell_text
from pipeline.sources.files.numbers import readings
from pipeline.sources.files.records import NO_VALUE, records
from pipeline.sources.files.table import Table, open_table, table_of
from pipeline.sources.given_tables import DatabaseTable, files_named
from pipeline.sources.layouts import CURRENCY_WORDS
from pipeline.sources.relations import Kind

SAMPLE_ROWS = 100_000

_NUMBER_WORD = "(id|no|nr|num|number|ref|key|cislo|numer|nummer)"
_CLAIM = "(claim|clm|occurrence|skod[ay]|szkody|schaden|udalosti|pu)"
_MOVEMENT = "(movement|transaction|trans|txn|posting|payment|entry|pohybu)"
# English, Czech, Slovak, Polish and German, without accents. A column takes the first that fits.
_NAMES = {
    "date": {
        "report_date": "report|rept|notif|advis|fnol|hlasen|zglosz|melde",
        "closed_date": "clos|settl|final|uzavr|ukonc|zamkn",
        "underwriting_date": "underwrit|incept|policy|^uw|pocat",
        "booking_date": "book|post|trans|txn|movement|entry|eval|valuation|snapshot|asof|asat|"
        "pay|paid|pohyb|uctov|ksieg|wyplat|buchung|^dat(e|um|a)$",
        "accident_date": "accident|loss|occur|incident|event|^dol$|vznik|zdarzen|szkod|schaden",
    },
    "any": {
        "claim_id": f"^{_CLAIM}{_NUMBER_WORD}?$|^{_NUMBER_WORD}{_CLAIM}$",
        "movement_id": f"^{_MOVEMENT}{_NUMBER_WORD}$|^{_NUMBER_WORD}{_MOVEMENT}$",
        "sequence": "^seq",
        "movement_type": f"^{_MOVEMENT}?(type|typ|kind|code|druh|rodzaj){_MOVEMENT}?$",
        "currency": CURRENCY_WORDS,
        "status": "status|^stav",
    },
    "number": {
        "recovered": "recover|salvage|subrog|regres",
        "incurred": "incur",
        "reserve": "reserve|outstanding|^os$|^ocl$|rbns|rezerv|rezerw|estimate",
        "paid": "paid|pay|vyplat|plnen|wyplat|zahlung|settle",
        "amount": "amount|castka|ciastka|kwota|betrag|value|suma",
    },
    "rest": {
        "segment": "segment|^lob$|line|cover|product|class|branch|peril|portfolio|odvetv|"
        "produkt|sparte|riziko",
    },
}
_DATE = re.compile(r"[0-9]{1,4}[-./ ] ?([0-9]{1,2}|[A-Za-z]{3,9})[-./ ] ?[0-9]{2,4}([ T].*)?")


def bare(name: str) -> str:
    """
    >>> bare("Číslo škody"), bare("Data_zgłoszenia")
    ('cisloskody', 'datazgloszenia')
    """
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFD", name.lower().replace("ł", "l")))


class Sample:
    """``candidates`` has the columns that may be each of ours. ``doubts`` are the reader's."""

    def __init__(self, table: Table, place: Location) -> None:
        self._table, self.place = table, place
        self.header = [table.text(table.header_row, at) for at in range(len(table.header))]
        self._rows = list(islice(table.rows(), SAMPLE_ROWS))
        if not self._rows:
            raise InputError(f"{table.name} has no rows.")
        self.is_whole = len(self._rows) < SAMPLE_ROWS
        self.doubts: dict[str, None] = {}
        self.candidates: dict[str, list[str]] = {}
        for at, name in enumerate(self.header):
            if role := self._role(at):
                self.candidates.setdefault(role, []).append(name)

    def values(self, *columns: tuple[str, Kind]) -> list[list[str | None]]:
        """No rows if these cannot be read yet, which is then among the doubts."""
        fields = [(self.header.index(name), kind) for name, kind in columns]
        try:
            return list(islice(records(self._table, fields), SAMPLE_ROWS))
        except InputError as doubt:
            self.doubts[str(doubt)] = None
            return []

    def _role(self, at: int) -> str | None:
        name = bare(self.header[at])
        cells = [row.cells[at] for row in self._rows if row.cells[at].lower() not in NO_VALUE][:200]
        are_dates = sum(bool(_DATE.fullmatch(cell)) for cell in cells) > len(cells) / 2
        are_numbers = sum(bool(readings(cell)) for cell in cells) > len(cells) / 2
        if are_dates or ((are_numbers or not cells) and re.search("date|datum|^data", name)):
            groups = ["date"]
        else:
            groups = ["any", *["number"] * (are_numbers or not cells), "rest"]
        found = (
            role for g in groups for role, words in _NAMES[g].items() if re.search(words, name)
        )
        return next(found, None)


def _likeness(cells: Sequence[str]) -> float:
    """A row of data may hold a word or two that a header could."""
    fitting = sum(
        any(re.search(words, bare(cell)) for group in _NAMES.values() for words in group.values())
        for cell in cells
    )
    return fitting if fitting > 2 and not any(map(_DATE.fullmatch, cells)) else 0


@contextmanager
def file_sample(pattern: str, written_as: str, options: ReadOptions) -> Iterator[Sample]:
    with open_table(files_named(pattern)[0], _likeness, options) as table:
        yield Sample(table, Location(file=written_as))


def table_sample(name: str, url: URL, options: ReadOptions) -> Sample:
    place = Location(table=name)
    with source_reader(url) as reader:
        try:
            given = DatabaseTable(reader, name, place, options)
            reader.execute(f"select * from {given.rows} limit {SAMPLE_ROWS}")
            rows = [[cell_text(value) for value in row] for row in reader]
        except (psycopg2.Error, ValueError) as error:
            raise InputError(
                f"There is no file {name}, and no such table can be read: {error_text(error)}."
            ) from None
    return Sample(table_of(name, given.header, rows, options), place)
