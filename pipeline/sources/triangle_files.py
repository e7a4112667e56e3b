"""Triangles from files, wide (origin, 1, 2, …) or long (origin, development, value)."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from pipeline.errors import InputError
from pipeline.periods import MAX_PERIODS, MAX_SEGMENTS
from pipeline.sources.files.grid import Row
from pipeline.sources.files.numbers import Numbers
from pipeline.sources.files.period_names import is_period
from pipeline.sources.files.table import TOTAL, Table, open_table
from pipeline.sources.relations import ONLY_SEGMENT, lacking, plain_name
from pipeline.sources.series import SERIES
from pipeline.sources.triangle_axes import TriangleOptions, age_of, development_axis, origin_axis
from pipeline.sources.triangle_shapes import Cell, Cells, to_triangle
from pipeline.triangle import BASES, Basis, SegmentData

_TRIANGLES = (*BASES, "counts")
_BY_ORIGIN = (*SERIES, "has_unreported")
_SYNONYMS = {
    "origin": "period originperiod originyear accidentyear accidentquarter accidentperiod ay "
    "underwritingyear uy",
    "development": "dev developmentperiod developmentlag developmentyear lag age calendar "
    "calendaryear calendarperiod valuation valuationdate",
    "counts": "reported",
    "value": "amount incremental cumulative",
}
_NAMES = {plain_name(name): name for name in ("segment", *_SYNONYMS, *_TRIANGLES, *_BY_ORIGIN)} | {
    other: name for name, others in _SYNONYMS.items() for other in others.split()
}
_UNKNOWN = {"", "?", "na", "n/a", "#n/a", "nan", "null"}
_DASHES = {"-", "\u2013", "\u2014"}

# For each segment and measure.
Contents = dict[str, dict[str, Cells]]


class _AmountColumn(NamedTuple):
    position: int
    measure: str
    is_development: bool


def read_segments(
    path: Path,
    more: Mapping[str, Path] | None = None,
    basis: Basis | None = None,
    options: TriangleOptions | None = None,
) -> dict[str, SegmentData]:
    """``more`` has further files by measure, such as incurred or premium.

    Amounts that ``path`` does not name are those of ``basis``, unless another file has these.
    """
    more, options = more or {}, options or TriangleOptions()
    contents = _read(path, basis if basis and basis not in more else "paid", options)
    for measure, extra_path in more.items():
        _merge(contents, _read(extra_path, measure, options), measure, path, extra_path)
    return {
        segment: _segment_data(measures, path, segment, options)
        for segment, measures in contents.items()
    }


def _merge(contents: Contents, extra: Contents, measure: str, path: Path, extra_path: Path) -> None:
    if measure == "price_index" and extra.keys() == {ONLY_SEGMENT}:
        extra = dict.fromkeys(contents, extra[ONLY_SEGMENT])
    if contents.keys() != extra.keys():
        odd = ", ".join(sorted(contents.keys() ^ extra.keys()))
        raise InputError(f"{path} and {extra_path} do not have the same segments: {odd}.")
    for segment, measures in extra.items():
        if measure not in measures:
            raise InputError(f"{extra_path} has no column {measure}.")
        contents[segment][measure] = measures[measure]


def _is_development(name: str) -> bool:
    return age_of(name) is not None or is_period(name)


def _names(header: Sequence[str]) -> list[str]:
    """Ours, where a column has one. Before a row of developments stands the origin."""
    names = [_NAMES.get(plain_name(name), name) for name in header]
    labels = [at for at, name in enumerate(names) if _is_development(name)]
    before = [at for at in range(min(labels, default=0)) if names[at] not in _NAMES.values()]
    if "origin" not in names and before:
        names[before[-1]] = "origin"
    elif "origin" not in names and labels and "development" in names:
        names[names.index("development")] = "origin"
    return names


def _likeness(cells: Sequence[str]) -> float:
    named = sum(plain_name(cell) in _NAMES for cell in cells)
    ages = [age for cell in cells if (age := age_of(cell)) is not None]
    steps = {later - earlier for earlier, later in pairwise(ages)}
    is_axis = (len(steps) == 1 and min(steps) > 0) or sum(map(is_period, cells[1:])) > 1
    # A row of amounts can look like an axis, but it starts with its origin.
    is_axis = is_axis and not _is_development(cells[0])
    return named + 1.5 * is_axis if sum(map(bool, cells)) > 1 else 0


def _read(path: Path, unnamed: str, options: TriangleOptions) -> Contents:
    with open_table(path, _likeness, options) as table:
        names = _names(table.header)
        if "origin" not in names:
            raise lacking(["origin"], table.header, table.name, "Rename it.")
        if repeated := [name for name in names if name and names.count(name) > 1]:
            raise InputError(f"{table.name} has more than one column {repeated[0]!r}.")
        columns = _amount_columns(table, names, unnamed)
        if unnamed in _TRIANGLES and options.amounts is None:
            _refuse_if_said_to_be_incremental(table)
        rows = list(_rows(table, names, any(column.is_development for column in columns)))
        if not rows:
            raise InputError(f"{table.name} has a header and no rows.")
        return _contents(table, names, columns, rows, options)


def _refuse_if_said_to_be_incremental(table: Table) -> None:
    labels = " ".join([table.grid.sheet or "", table.title, *table.header])
    if re.search("increment|inkrement|přírůstk", labels, re.IGNORECASE):
        raise InputError(f"{table.name} speaks of increments. Pass --incremental or --cumulative.")


def _rows(table: Table, names: list[str], is_wide: bool) -> Iterator[Row]:
    origin = names.index("origin")
    for count, row in enumerate(table.rows(may_end_early=is_wide)):
        if count == MAX_PERIODS**2:
            raise InputError(f"{table.name} has over {MAX_PERIODS**2:,} rows, which is the limit.")
        if TOTAL.fullmatch(row.cells[origin] or next(filter(None, row.cells))):
            table.note(f"the totals in {table.place(row)} are left out.")
            continue
        for at in (names.index(n) for n in ("origin", "segment", "development") if n in names):
            if not row.cells[at]:
                raise table.error(row, at, "is empty.")
        yield row


def _contents(
    table: Table,
    names: list[str],
    columns: list[_AmountColumn],
    rows: list[Row],
    options: TriangleOptions,
) -> Contents:
    at_origin = names.index("origin")
    origins = origin_axis(table, rows, at_origin, options)
    at_development = names.index("development") if "development" in names else None
    if at_development is None:
        labels = {table.header[column.position] for column in columns if column.is_development}
    else:
        labels = {row.cells[at_development] for row in rows}
    age_at = development_axis(table, labels, origins, options)
    numbers = Numbers(table, [column.position for column in columns])
    contents: Contents = defaultdict(lambda: defaultdict(dict))
    for row in rows:
        origin = origins[row.cells[at_origin]]
        segment = table.text(row, names.index("segment")) if "segment" in names else ONLY_SEGMENT
        own_label = None if at_development is None else row.cells[at_development]
        for position, measure, is_development in columns:
            label = table.header[position] if is_development else own_label
            age = 1 if label is None else age_at(origin, label)
            text = row.cells[position].lower()
            amount = math.nan if text in _UNKNOWN | _DASHES else float(numbers.read(row, position))
            if age is None:
                if abs(amount) > 0:
                    raise table.error(row, position, f"lies before its origin, {origin.label}.")
                continue
            cells = contents[segment][measure]
            if (origin, age) in cells:
                raise table.error(row, at_origin, "is there twice for one cell.")
            cells[origin, age] = Cell(amount, text in _DASHES, partial(table.error, row, position))
        if len(contents) > MAX_SEGMENTS:
            raise InputError(
                f"{table.name} has over {MAX_SEGMENTS:,} segments, which is the limit."
            )
    return contents


def _amount_columns(table: Table, names: list[str], unnamed: str) -> list[_AmountColumn]:
    is_long = "development" in names or (
        unnamed not in BASES and not any(map(_is_development, names))
    )
    columns, unused = [], []
    for position, name in enumerate(names):
        if name in _BY_ORIGIN or (is_long and name in {*_TRIANGLES, "value"}):
            columns.append(_AmountColumn(position, unnamed if name == "value" else name, False))
        elif not is_long and _is_development(name):
            columns.append(_AmountColumn(position, unnamed, True))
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
        raise InputError(
            f"{table.name}: cannot read the columns {odd}. "
            "Use origin,1,2,… or origin,development,value."
        )
    if listed := ", ".join(table.header[at] or f"number {at + 1}" for at in unused):
        table.note(f"these columns are not used: {listed}.")
    return columns


def _segment_data(
    measures: dict[str, Cells], path: Path, segment: str, options: TriangleOptions
) -> SegmentData:
    where = str(path) if segment == ONLY_SEGMENT else f"{path}, {segment}"
    triangles = {
        basis: to_triangle(measures[basis], basis, f"{where} ({basis})", options)
        for basis in _TRIANGLES
        if basis in measures
    }
    if not triangles:
        raise InputError(f"{where} has no paid or incurred amounts.")
    series = {
        name: dict(_by_origin(measures[name], name, where))
        for name in _BY_ORIGIN
        if name in measures
    }
    return SegmentData(
        triangles.get("paid"), triangles.get("incurred"), triangles.get("counts"), series=series
    )


def _by_origin(cells: Cells, name: str, where: str) -> Iterator[tuple[str, float]]:
    seen: dict[str, float] = {}
    for (origin, _), cell in cells.items():
        if not math.isnan(cell.amount):
            if seen.setdefault(origin.label, cell.amount) != cell.amount:
                raise InputError(f"{where}: origin {origin.label} has more than one {name}.")
            yield origin.label, cell.amount
