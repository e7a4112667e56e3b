"""Cumulative triangles from files, wide (origin, 1, 2, …) or long (origin, development, value)."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np

from pipeline.errors import InputError
from pipeline.periods import MAX_PERIODS
from pipeline.sources.series import SERIES
from pipeline.sources.text_table import Row, TextTable, open_table
from pipeline.triangle import BASES, Basis, SegmentData, Triangle

log = logging.getLogger(__name__)

ONLY_SEGMENT = "all"

_TRIANGLES = (*BASES, "counts")
_BY_ORIGIN = (*SERIES, "has_unreported")
_OTHER_NAMES = {"reported": "counts", "period": "origin"}
_UNKNOWN = {"", "?", "na", "n/a", "nan"}
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum)\b.*", re.IGNORECASE)

# Amounts by origin and development, for each segment and measure.
Cells = dict[tuple[str, int], float]
Contents = dict[str, dict[str, Cells]]


def read_segments(
    path: Path, more: Mapping[str, Path] | None = None, basis: Basis | None = None
) -> dict[str, SegmentData]:
    """``more`` has further files by measure, such as incurred or premium.

    Amounts that ``path`` does not name are those of ``basis``, unless another file has these.
    """
    more = more or {}
    contents = _read(path, basis if basis and basis not in more else "paid")
    for measure, extra_path in more.items():
        _merge(contents, _read(extra_path, measure), measure, path, extra_path)
    return {
        segment: _segment_data(measures, f"{path}" if len(contents) == 1 else f"{path}, {segment}")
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


def _read(path: Path, unnamed: str) -> Contents:
    contents: Contents = defaultdict(lambda: defaultdict(dict))
    with open_table(path) as table:
        names = [_OTHER_NAMES.get(name.lower(), name.lower()) for name in table.header]
        if "origin" not in names:
            raise InputError(
                f"{path} has no column origin. Its columns are: {', '.join(table.header)}."
            )
        repeated = [name for name in names if names.count(name) > 1]
        if repeated:
            raise InputError(f"{path} has more than one column {repeated[0]!r}.")
        columns = _amount_columns(table, names, unnamed)
        is_wide = any(development is not None for *_, development in columns)
        for row in table.rows(may_end_early=is_wide):
            origin = _label(table, row, names.index("origin"))
            segment = (
                _label(table, row, names.index("segment")) if "segment" in names else ONLY_SEGMENT
            )
            for column, measure, development in columns:
                age = _row_development(table, row, names) if development is None else development
                cells = contents[segment][measure]
                if (origin, age) in cells:
                    raise table.error(row, names.index("origin"), "is there twice for one cell.")
                is_unknown = row.cells[column].lower() in _UNKNOWN
                cells[origin, age] = math.nan if is_unknown else float(table.number(row, column))
    if not contents:
        raise InputError(f"{path} has a header and no rows.")
    return contents


def _amount_columns(
    table: TextTable, names: list[str], unnamed: str
) -> list[tuple[int, str, int | None]]:
    """Position, measure and, in a wide file, development of each column of amounts."""
    is_long = "development" in names or (
        unnamed not in BASES and not any(map(str.isdecimal, names))
    )
    columns: list[tuple[int, str, int | None]] = []
    unused = []
    for position, name in enumerate(names):
        if name in _BY_ORIGIN or (is_long and name in {*_TRIANGLES, "value"}):
            columns.append((position, unnamed if name == "value" else name, None))
        elif not is_long and name.isdecimal():
            columns.append((position, unnamed, int(name)))
        elif name not in {"origin", "segment", "development"}:
            unused.append(table.header[position])
    # In a wide file a stray column is more likely a mistyped development than a remark.
    if not columns or (unused and not is_long):
        raise InputError(
            f"{table.path}: cannot read the columns {', '.join(unused or table.header)}. "
            "Use origin,1,2,… or origin,development,value."
        )
    if unused:
        log.warning("%s: these columns are not used: %s.", table.path, ", ".join(unused))
    return columns


def _label(table: TextTable, row: Row, column: int) -> str:
    label = row.cells[column]
    if not label:
        raise table.error(row, column, "is empty.")
    if _TOTAL.fullmatch(label):
        raise table.error(row, column, "looks like a row of totals. Remove it.")
    return label


def _row_development(table: TextTable, row: Row, names: list[str]) -> int:
    if "development" not in names:
        return 1
    column = names.index("development")
    if not re.fullmatch(r"[0-9]{1,9}(\.0*)?", row.cells[column]):
        raise table.error(row, column, "is not a whole number.")
    return int(float(row.cells[column]))


def _segment_data(measures: dict[str, Cells], where: str) -> SegmentData:
    triangles = {
        basis: _triangle(measures[basis], f"{where} ({basis})")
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
    for (origin, _), amount in cells.items():
        if not math.isnan(amount):
            if seen.setdefault(origin, amount) != amount:
                raise InputError(f"{where}: origin {origin} has more than one {name}.")
            yield origin, amount


def _triangle(cells: Cells, where: str) -> Triangle:
    origins = sorted({origin for origin, _ in cells}, key=_in_natural_order)
    rows = {origin: row for row, origin in enumerate(origins)}
    columns = _columns_of({development for _, development in cells}, where)
    shape = (len(origins), max(columns.values()) + 1)
    if max(shape) > MAX_PERIODS:
        raise InputError(f"{where} is {shape[0]} × {shape[1]}; the limit is {MAX_PERIODS} periods.")
    values = np.full(shape, np.nan)
    for (origin, development), amount in cells.items():
        values[rows[origin], columns[development]] = amount
    last_known = max(np.flatnonzero(~np.isnan(values).all(axis=0)), default=0)
    triangle = Triangle(tuple(origins), values[:, : last_known + 1])
    _check_shape(triangle, where)
    return triangle


def _in_natural_order(origin: str) -> list[tuple[int, str]]:
    return [
        (int(part), part) if part.isdecimal() else (-1, part) for part in re.split(r"(\d+)", origin)
    ]


def _columns_of(developments: Iterable[int], where: str) -> dict[int, int]:
    """Developments in even steps: 1, 2, 3 or 0, 1, 2 or 12, 24, 36."""
    labels = sorted(developments)
    step = math.gcd(*(later - earlier for earlier, later in pairwise(labels))) or labels[0] or 1
    if labels[0] > step:
        raise InputError(
            f"{where}: development starts at {labels[0]}. Count it from 1, not by calendar period."
        )
    return {label: (label - labels[0]) // step for label in labels}


def _check_shape(triangle: Triangle, where: str) -> None:
    """Catch files that can be read as cumulative triangles but are something else."""
    values = triangle.values
    rows, columns = np.indices(values.shape)
    below = rows + columns >= max(values.shape)
    if below.any() and (values[below] == 0).all() and np.nan_to_num(values[-1, 0]) != 0:
        raise InputError(f"{where} has only zeros below the diagonal. Leave future cells empty.")
    changes = np.diff(values, axis=1)
    if (changes < 0).sum() > 2 * (changes > 0).sum() and np.nanmedian(
        triangle.latest - np.nanmax(values, axis=1) / 2
    ) < 0:
        log.warning("%s: the amounts mostly fall. They are read as cumulative; are they?", where)
    # Each origin should be as far ahead of the next one as the others are.
    reached = np.sort(triangle.latest_column)
    if len(set(np.diff(reached[reached < triangle.width - 1]))) > 1:
        log.warning(
            "%s: the latest cells do not lie on one diagonal. Each origin is projected from its "
            "own last known cell.",
            where,
        )
