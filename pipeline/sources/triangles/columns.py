"""Which column of a triangle file holds what."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from pipeline.core.errors import InputError
from pipeline.core.periods import MAX_PERIODS
from pipeline.core.triangle import BASES
from pipeline.sources.files.grid import Row
from pipeline.sources.files.period_names import is_period
from pipeline.sources.files.table import TOTAL, Table
from pipeline.sources.relations import lacking, plain_name
from pipeline.sources.series import SERIES
from pipeline.sources.triangles.axes import age_of

TRIANGLES = (*BASES, "counts")
BY_ORIGIN = (*SERIES, "has_unreported")
_SYNONYMS = {
    "origin": "period originperiod originyear accidentyear accidentquarter accidentperiod ay "
    "underwritingyear uy",
    "development": "dev developmentperiod developmentlag developmentyear lag age calendar "
    "calendaryear calendarperiod valuation valuationdate",
    "counts": "reported",
    "value": "amount incremental cumulative",
}
_NAMES = {plain_name(name): name for name in ("segment", *_SYNONYMS, *TRIANGLES, *BY_ORIGIN)} | {
    other: name for name, others in _SYNONYMS.items() for other in others.split()
}
# What the column of periods may be called, if it is neither period nor origin.
PERIOD_NAMES = (
    "month",
    "quarter",
    "halfyear",
    "year",
    "date",
    "accidentmonth",
    "originquarter",
    "originmonth",
)
UNKNOWN = {"", "?", "na", "n/a", "#n/a", "nan", "null"}
DASHES = {"-", "\u2013", "\u2014"}
# So many cells show whether a row is a header.
_CELLS_JUDGED = 40


class AmountColumn(NamedTuple):
    position: int
    measure: str
    is_development: bool


class Columns(NamedTuple):
    """Their positions. Only a long file has one for the ``development``."""

    origin: int
    segment: int | None
    development: int | None
    amounts: list[AmountColumn]

    @property
    def wide(self) -> list[int]:
        return [column.position for column in self.amounts if column.is_development]


def columns_of(table: Table, unnamed: str) -> Columns:
    """``unnamed`` is the measure of amounts that the header does not name."""
    names = _names(table.header)
    if "origin" not in names:
        raise lacking(["origin"], table.header, table.name, "Rename it.")
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"{table.name} has more than one column {repeated[0]!r}.")
    segment, development = (
        names.index(name) if name in names else None for name in ("segment", "development")
    )
    amounts = _amount_columns(table, names, unnamed)
    return Columns(names.index("origin"), segment, development, amounts)


def rows_of(table: Table, columns: Columns) -> Iterator[Row]:
    """Without the totals."""
    keys = [at for at in columns[:3] if isinstance(at, int)]
    previous = None
    for row in table.rows(may_end_early=bool(columns.wide)):
        name = row.cells[columns.origin] or next(filter(None, row.cells))
        if name != previous and TOTAL.fullmatch(name):
            table.note(f"the totals in {table.place(row)} are left out.")
            continue
        previous = name
        for at in keys:
            if not row.cells[at]:
                raise table.error(row, at, "is empty.")
        yield row


def role_of(name: str) -> str | None:
    return _NAMES.get(plain_name(name))


def is_development_label(name: str) -> bool:
    return age_of(name) is not None or is_period(name)


def _names(header: Sequence[str]) -> list[str]:
    """Ours, where a column has one. Before a row of developments stands the origin."""
    names = [_NAMES.get(plain_name(name), name) for name in header]
    labels = [at for at, name in enumerate(names) if is_development_label(name)]
    before = [at for at in range(min(labels, default=0)) if names[at] not in _NAMES.values()]
    if "origin" not in names and before:
        names[before[-1]] = "origin"
    elif "origin" not in names and labels and "development" in names:
        names[names.index("development")] = "origin"
    elif "origin" not in names:
        periods = [at for at, name in enumerate(names) if plain_name(name) in PERIOD_NAMES]
        if len(periods) == 1:
            names[periods[0]] = "origin"
    return names


def likeness(cells: Sequence[str]) -> float:
    """How much a row looks like the header."""
    named = sum(plain_name(cell) in _NAMES for cell in cells[:MAX_PERIODS])
    cells = cells[:_CELLS_JUDGED]
    ages = [age for cell in cells if (age := age_of(cell)) is not None]
    steps = {later - earlier for earlier, later in pairwise(ages)}
    is_axis = (len(steps) == 1 and min(steps) > 0) or sum(map(is_period, cells[1:])) > 1
    # A row of amounts can look like an axis, but it starts with its origin.
    is_axis = is_axis and not is_development_label(cells[0])
    return named + 1.5 * is_axis if sum(map(bool, cells)) > 1 else 0


def _amount_columns(table: Table, names: list[str], unnamed: str) -> list[AmountColumn]:
    is_long = "development" in names or (
        unnamed not in BASES and not any(map(is_development_label, names))
    )
    columns, unused = [], []
    for position, name in enumerate(names):
        if name in BY_ORIGIN or (is_long and name in {*TRIANGLES, "value"}):
            columns.append(AmountColumn(position, unnamed if name == "value" else name, False))
        elif not is_long and is_development_label(name):
            columns.append(AmountColumn(position, unnamed, True))
        elif name not in {"origin", "segment", "development"}:
            unused.append(position)
    # In a wide file a stray column among the developments is more likely a mistyped one.
    last = max((column.position for column in columns if column.is_development), default=0)
    stray = [
        at
        for at in unused
        if last and at > names.index("origin") and (at < last or re.search("[0-9]", names[at]))
    ]
    if not columns or stray:
        odd = ", ".join(table.header[at] for at in stray or range(len(names)))
        usual = "origin,1,2,… or origin,development,value"
        raise InputError(
            f"{table.name}: cannot read the columns {odd}. "
            f"Use {usual if unnamed in TRIANGLES else 'origin,value'}."
        )
    if listed := ", ".join(table.header[at] or f"number {at + 1}" for at in unused):
        table.note(f"these columns are not used: {listed}.")
    return columns
