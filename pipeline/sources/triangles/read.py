"""Triangles from files, wide (origin, 1, 2, …) or long (origin, development, value)."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pipeline.core.errors import InputError
from pipeline.core.triangle import Basis, SegmentData
from pipeline.sources.files.numbers import Numbers
from pipeline.sources.files.period_names import Period, fiscal_years
from pipeline.sources.files.table import Table, open_table
from pipeline.sources.relations import ONLY_SEGMENT, plain_name
from pipeline.sources.triangles.axes import (
    Origin,
    TriangleOptions,
    age_of,
    are_ages,
    development_axis,
    origin_axis,
    require_same_years,
    year_start_shown,
)
from pipeline.sources.triangles.columns import (
    BY_ORIGIN,
    DASHES,
    TRIANGLES,
    UNKNOWN,
    Columns,
    columns_of,
    likeness,
    rows_of,
)
from pipeline.sources.triangles.limits import Survey, require_few_cells, require_narrow, survey
from pipeline.sources.triangles.misreadings import refuse_filled_future
from pipeline.sources.triangles.series import by_origin
from pipeline.sources.triangles.shapes import Amounts, Shaped, grid_size, shaped
from pipeline.sources.triangles.warnings import Axes

log = logging.getLogger(__name__)

MOST_NAMED = 5

# For each segment and measure.
Contents = dict[str, dict[str, Amounts]]


class TriangleFiles(NamedTuple):
    """``labels`` has our name for each origin as the first file spells it."""

    segments: dict[str, SegmentData]
    labels: dict[str, str]


class Reading(NamedTuple):
    """With each segment's ``warnings``, which are logged already, and its triangles' ``axes``."""

    segments: dict[str, SegmentData]
    labels: dict[str, str]
    warnings: dict[str, list[str]]
    axes: dict[str, dict[str, Axes]]

    def warn(self, warning: str, segments: Collection[str]) -> None:
        log.warning("%s", warning)
        for segment in segments:
            self.warnings[segment].append(warning)


class _File(NamedTuple):
    table: Table
    columns: Columns
    survey: Survey
    origins: dict[str, Origin]

    @property
    def year_starts(self) -> int | None:
        origins = self.origins.items()
        return year_start_shown({name: each.period for name, each in origins if each.period})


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
    reading = read_with_warnings(path, more, basis, options, for_regression)
    return TriangleFiles(reading.segments, reading.labels)


def read_with_warnings(
    path: Path,
    more: Mapping[str, Path] | None = None,
    basis: Basis | None = None,
    options: TriangleOptions | None = None,
    for_regression: bool = False,
) -> Reading:
    """Every file is held against the limits before the amounts of any are read."""
    more, options = more or {}, options or TriangleOptions()
    unnamed = basis if basis and basis not in more else "paid"
    with ExitStack() as stack:
        is_fitted = for_regression and basis not in more
        first = _opened(stack, path, unnamed, options, is_fitted)
        extras = {name: _opened(stack, own, name, options, False) for name, own in more.items()}
        contents = _contents(first, options)
        labels = {name: each.label for name, each in first.origins.items()}
        reading = Reading({}, labels, {segment: [] for segment in contents}, {})
        _warn_of_spellings(contents, path, reading)
        for measure, extra in extras.items():
            require_same_years(first.year_starts, extra.year_starts, measure)
            _merge(contents, _contents(extra, options), measure, path, more[measure])
    # Each table has logged these as it was closed.
    tables = [file.table for file in (first, *extras.values())]
    notes = dict.fromkeys(f"{table.name}: {note}" for table in tables for note in table.notes)
    for own in reading.warnings.values():
        own += notes
    unplaced = {
        name: next(iter(years))
        for name in BY_ORIGIN
        for file in (first, extras.get(name, first))
        if not options.year_starts
        and (years := fiscal_years([own for own, each in file.origins.items() if each.period]))
    }
    _require_small_grids(contents, path)
    ages = {name: _age_labels(extras.get(name, first)) for name in TRIANGLES}
    _add_segments(reading, contents, path, options, unplaced, ages)
    return reading


def _require_small_grids(contents: Contents, path: Path) -> None:
    """A few rows far apart make a large triangle too."""
    cells = 0
    for measures in contents.values():
        cells += max((grid_size(measures[n]) for n in TRIANGLES if n in measures), default=0)
        require_few_cells(cells, str(path))


def _age_labels(file: _File) -> dict[int, str] | None:
    """None for calendar periods."""
    labels = sorted(file.survey.developments)
    return {age_of(label) or 0: label for label in labels} if are_ages(labels) else None


def _axes(made: Shaped, labels: Mapping[int, str] | None) -> Axes:
    if labels is None:
        columns = [f"age {age} in months" for age in made.ages]
    elif list(made.ages) == list(range(1, len(made.ages) + 1)):
        columns = []
    else:
        columns = [repr(labels.get(age, str(age))) for age in made.ages]
    return Axes(made.triangle, columns, made.are_years_assumed)


def _opened(
    stack: ExitStack,
    path: Path | Table,
    unnamed: str,
    options: TriangleOptions,
    for_regression: bool,
) -> _File:
    table = (
        path
        if isinstance(path, Table)
        else stack.enter_context(open_table(path, likeness, options))
    )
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


def _warn_of_spellings(contents: Contents, path: Path, reading: Reading) -> None:
    alike = defaultdict(list)
    for segment in contents:
        alike[plain_name(segment)].append(segment)
    for names in (names for names in alike.values() if len(names) > 1):
        listed = " and ".join(f"{name!r} ({_to_date(contents[name])})" for name in names)
        reading.warn(
            f"{path}: the segments {listed} differ only in case or spacing, and each is fitted by "
            "itself. If they are one, add them up under one name.",
            names,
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
        for own, other, name in ((extra, contents, extra_path), (contents, extra, path)):
            if own.keys() == {ONLY_SEGMENT} and plain_name(ONLY_SEGMENT) not in map(
                plain_name, other
            ):
                raise InputError(
                    f"{path} and {extra_path} do not have the same segments: {name} names none. "
                    f"Give it a column segment, with rows for {', '.join(sorted(other))}."
                )
        odd = sorted(contents.keys() ^ extra.keys())
        here, there = (set(map(plain_name, each.keys() & odd)) for each in (contents, extra))
        is_spelling = bool(here & there)
        raise InputError(
            f"{path} and {extra_path} do not have the same segments: {', '.join(odd)}."
            + " Some differ only in case or spacing: spell them alike." * is_spelling
        )
    for segment, measures in extra.items():
        if measure not in measures:
            raise InputError(f"{extra_path} has no column {measure}.")
        contents[segment][measure] = measures[measure]


def _add_segments(
    reading: Reading,
    contents: Contents,
    path: Path,
    options: TriangleOptions,
    unplaced: Mapping[str, str],
    ages: Mapping[str, Mapping[int, str] | None],
) -> None:
    """``unplaced`` has, for a series, a fiscal year whose first month nobody has stated."""
    remarks: dict[str, dict[str, None]] = defaultdict(dict)
    valued_until = {}
    for segment, measures in contents.items():
        where = str(path) if segment == ONLY_SEGMENT else f"{path}, {segment}"
        made: dict[str, Shaped] = {}
        for basis in filter(measures.__contains__, TRIANGLES):
            like = next(iter(made.values())).origins if made else ()
            made[basis] = shaped(measures.pop(basis), basis, f"{where} ({basis})", options, like)
            for warning in made[basis].warnings:
                reading.warn(warning, [segment])
        if not made:
            raise InputError(f"{where} has no paid or incurred amounts.")
        first = next(iter(made.values()))
        if first.valued_until:
            valued_until[segment] = first.valued_until
        series, said = {}, [*first.remarks, *_swapped(made)]
        for name in filter(measures.__contains__, BY_ORIGIN):
            given = _one_for_each(measures[name], name, where)
            series[name], own = by_origin(name, given, first, where, unplaced.get(name))
            said += own
        for remark in said:
            remarks[remark][segment] = None
        paid, incurred, counts = (made[n].triangle if n in made else None for n in TRIANGLES)
        reading.segments[segment] = SegmentData(paid, incurred, counts, series=series)
        reading.axes[segment] = {name: _axes(own, ages[name]) for name, own in made.items()}
    for measure in TRIANGLES:
        triangles = [own[measure].triangle for own in reading.axes.values() if measure in own]
        refuse_filled_future(triangles, f"{path} ({measure})")
    for segment, remark in _ending_early(reading, valued_until):
        remarks[remark][segment] = None
    for remark, names in remarks.items():
        which = [] if len(names) == len(contents) else list(names)
        if len(which) > MOST_NAMED:
            which[MOST_NAMED:] = [f"{len(which) - MOST_NAMED} more"]
        reading.warn(f"{', '.join([str(path), *which])}: {remark}", names)


def _ending_early(reading: Reading, valued_until: Mapping[str, int]) -> Iterator[tuple[str, str]]:
    """Sums of movements have no row for a period in which a segment was quiet."""
    latest = max(valued_until.values(), default=0)
    for segment, own in valued_until.items():
        if own < latest and next(iter(reading.axes[segment].values())).triangle.is_future.any():
            ends, others_end = (Period(month - 1, "month").label for month in (own, latest))
            yield (
                segment,
                f"the latest cells are of {ends}, and other segments' of {others_end}. The reserve "
                f"is that at {ends}. If nothing has moved since, add the later cells, as zeros "
                "among increments.",
            )


def _swapped(made: Mapping[str, Shaped]) -> list[str]:
    """Recoveries to come take incurred below paid late and here and there, not nearly always."""
    if "paid" not in made or "incurred" not in made:
        return []
    paid, incurred = made["paid"].triangle, made["incurred"].triangle
    rows = {origin: row for row, origin in enumerate(incurred.origins)}
    shared = [(row, rows[origin]) for row, origin in enumerate(paid.origins) if origin in rows]
    width = min(paid.width, incurred.width)
    excess = np.abs(paid.values[[row for row, _ in shared], :width]) - np.abs(
        incurred.values[[row for _, row in shared], :width]
    )
    above, below = int((excess > 0).sum()), int((excess < 0).sum())
    if above <= below or np.nansum(excess) <= 0:
        return []
    return [
        f"paid is above incurred in {above} of {int((~np.isnan(excess)).sum())} cells. Check that "
        "the two are not swapped, and that incurred includes paid."
    ]


def _one_for_each(amounts: Amounts, name: str, where: str) -> dict[Origin, float]:
    found = {}
    for origin, by_age in amounts.rows.items():
        values = {amount for amount in by_age.values() if not math.isnan(amount)}
        if len(values) > 1:
            raise InputError(f"{where}: origin {origin.label} has more than one {name}.")
        if values:
            found[origin] = values.pop()
    return found
