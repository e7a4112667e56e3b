"""Triangles from files, wide (origin, 1, 2, …) or long (origin, development, value)."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pipeline.errors import InputError
from pipeline.sources.files.numbers import Numbers
from pipeline.sources.files.period_names import fiscal_years
from pipeline.sources.files.table import Table, open_table
from pipeline.sources.relations import ONLY_SEGMENT, plain_name
from pipeline.sources.triangle_axes import Origin, TriangleOptions, development_axis, origin_axis
from pipeline.sources.triangle_columns import (
    BY_ORIGIN,
    DASHES,
    TRIANGLES,
    UNKNOWN,
    Columns,
    columns_of,
    likeness,
    rows_of,
)
from pipeline.sources.triangle_limits import Survey, require_few_cells, require_narrow, survey
from pipeline.sources.triangle_series import by_origin
from pipeline.sources.triangle_shapes import Amounts, Shaped, shaped
from pipeline.triangle import Basis, SegmentData

log = logging.getLogger(__name__)

MOST_NAMED = 5

# For each segment and measure.
Contents = dict[str, dict[str, Amounts]]


class TriangleFiles(NamedTuple):
    """``labels`` has our name for each origin as the first file spells it."""

    segments: dict[str, SegmentData]
    labels: dict[str, str]


class _File(NamedTuple):
    table: Table
    columns: Columns
    survey: Survey
    origins: dict[str, Origin]


def read_segments(
    path: Path,
    more: Mapping[str, Path] | None = None,
    basis: Basis | None = None,
    options: TriangleOptions | None = None,
) -> dict[str, SegmentData]:
    """``more`` has further files by measure, such as incurred or premium.

    Amounts that ``path`` does not name are those of ``basis``, unless another file has these.
    """
    return read_triangle_files(path, more, basis, options).segments


def read_triangle_files(
    path: Path,
    more: Mapping[str, Path] | None = None,
    basis: Basis | None = None,
    options: TriangleOptions | None = None,
    for_regression: bool = False,
) -> TriangleFiles:
    """Every file is held against the limits before the amounts of any are read."""
    more, options = more or {}, options or TriangleOptions()
    unnamed = basis if basis and basis not in more else "paid"
    with ExitStack() as stack:
        is_fitted = for_regression and basis not in more
        first = _opened(stack, path, unnamed, options, is_fitted)
        extras = {name: _opened(stack, own, name, options, False) for name, own in more.items()}
        contents = _contents(first, options)
        _warn_of_spellings(contents, path)
        for measure, extra in extras.items():
            _merge(contents, _contents(extra, options), measure, path, more[measure])
    unplaced = {
        name: next(iter(years))
        for name in BY_ORIGIN
        for file in (first, extras.get(name, first))
        if not options.year_starts
        and (years := fiscal_years([own for own, each in file.origins.items() if each.period]))
    }
    segments = _segments(contents, path, options, unplaced)
    return TriangleFiles(segments, {name: each.label for name, each in first.origins.items()})


def _opened(
    stack: ExitStack, path: Path, unnamed: str, options: TriangleOptions, for_regression: bool
) -> _File:
    table = stack.enter_context(open_table(path, likeness, options))
    require_narrow(table)
    columns = columns_of(table, unnamed)
    if unnamed in TRIANGLES and options.amounts is None:
        _refuse_if_said_to_be_incremental(table)
    found = survey(table, columns, for_regression)
    return _File(table, columns, found, origin_axis(table, found.origins, columns.origin, options))


def _refuse_if_said_to_be_incremental(table: Table) -> None:
    labels = " ".join([table.grid.sheet or "", table.title, *table.header])
    if re.search("increment|inkrement|přírůstk", labels, re.IGNORECASE):
        raise InputError(f"{table.name} speaks of increments. Pass --incremental or --cumulative.")


def _contents(file: _File, options: TriangleOptions) -> Contents:
    table, columns = file.table, file.columns
    age_at = development_axis(table, file.survey.developments, file.origins, options)
    numbers = Numbers(table, [column.position for column in columns.amounts])
    contents: Contents = defaultdict(lambda: defaultdict(Amounts))
    no_amount = UNKNOWN | DASHES
    for row in rows_of(table, columns):
        origin = file.origins[row.cells[columns.origin]]
        segment = ONLY_SEGMENT if columns.segment is None else table.text(row, columns.segment)
        own_label = None if columns.development is None else row.cells[columns.development]
        for position, measure, is_development in columns.amounts:
            label = table.header[position] if is_development else own_label
            age = 1 if label is None else age_at(origin, label)
            text = row.cells[position].lower()
            amount = math.nan if text in no_amount else float(numbers.read(row, position))
            if age is None:
                if abs(amount) > 0:
                    raise table.error(row, position, f"lies before its origin, {origin.label}.")
                continue
            amounts = contents[segment][measure]
            by_age = amounts.rows.setdefault(origin, {})
            if age in by_age:
                raise table.error(row, columns.origin, "is there twice for one cell.")
            by_age[age] = amount
            if text in DASHES:
                amounts.dashes[origin, age] = partial(table.error, row, position)
    return contents


def _warn_of_spellings(contents: Contents, path: Path) -> None:
    alike = defaultdict(list)
    for segment in contents:
        alike[plain_name(segment)].append(segment)
    for names in (names for names in alike.values() if len(names) > 1):
        log.warning(
            "%s: the segments %s differ only in case or spacing, and each is fitted by itself. If "
            "they are one, add them up under one name.",
            path,
            " and ".join(f"{name!r} ({_to_date(contents[name])})" for name in names),
        )


def _to_date(measures: dict[str, Amounts]) -> str:
    measure = next((name for name in TRIANGLES if name in measures), next(iter(measures)))
    known = (
        [(age, amount) for age, amount in by_age.items() if not math.isnan(amount)]
        for by_age in measures[measure].rows.values()
    )
    return f"{sum(max(own)[1] for own in known if own):,.2f} in its latest cells"


def _merge(contents: Contents, extra: Contents, measure: str, path: Path, extra_path: Path) -> None:
    if measure == "price_index" and extra.keys() == {ONLY_SEGMENT}:
        extra = dict.fromkeys(contents, extra[ONLY_SEGMENT])
    if contents.keys() != extra.keys():
        odd = sorted(contents.keys() ^ extra.keys())
        is_spelling = len(set(map(plain_name, odd))) < len(odd)
        raise InputError(
            f"{path} and {extra_path} do not have the same segments: {', '.join(odd)}."
            + " Some differ only in case or spacing: spell them alike." * is_spelling
        )
    for segment, measures in extra.items():
        if measure not in measures:
            raise InputError(f"{extra_path} has no column {measure}.")
        contents[segment][measure] = measures[measure]


def _segments(
    contents: Contents, path: Path, options: TriangleOptions, unplaced: Mapping[str, str]
) -> dict[str, SegmentData]:
    """``unplaced`` has, for a series, a fiscal year whose first month nobody has stated."""
    segments, cells = {}, 0
    remarks: dict[str, dict[str, None]] = defaultdict(dict)
    for segment, measures in contents.items():
        where = str(path) if segment == ONLY_SEGMENT else f"{path}, {segment}"
        made: dict[str, Shaped] = {}
        for basis in filter(measures.__contains__, TRIANGLES):
            like = next(iter(made.values())).origins if made else ()
            made[basis] = shaped(measures.pop(basis), basis, f"{where} ({basis})", options, like)
        if not made:
            raise InputError(f"{where} has no paid or incurred amounts.")
        first = next(iter(made.values()))
        # A few rows far apart make a large triangle too.
        cells += int((~first.triangle.is_future).sum())
        require_few_cells(cells, str(path))
        series, said = {}, list(first.remarks)
        for name in filter(measures.__contains__, BY_ORIGIN):
            given = _one_for_each(measures[name], name, where)
            series[name], own = by_origin(name, given, first, where, unplaced.get(name))
            said += own
        for remark in said:
            remarks[remark][segment] = None
        paid, incurred, counts = (made[n].triangle if n in made else None for n in TRIANGLES)
        segments[segment] = SegmentData(paid, incurred, counts, series=series)
    for remark, names in remarks.items():
        which = [] if len(names) == len(segments) else list(names)
        if len(which) > MOST_NAMED:
            which[MOST_NAMED:] = [f"{len(which) - MOST_NAMED} more"]
        log.warning("%s: %s", ", ".join([str(path), *which]), remark)
    return segments


def _one_for_each(amounts: Amounts, name: str, where: str) -> dict[Origin, float]:
    found = {}
    for origin, by_age in amounts.rows.items():
        values = {amount for amount in by_age.values() if not math.isnan(amount)}
        if len(values) > 1:
            raise InputError(f"{where}: origin {origin.label} has more than one {name}.")
        if values:
            found[origin] = values.pop()
    return found
