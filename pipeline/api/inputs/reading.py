"""Reads each of a user's inputs with the reader of triangle files, and puts them together."""

import logging
import re
from collections.abc import Collection, Hashable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, cast

import numpy as np
import pandas as pd

from pipeline.api.inputs.cells import cell_of, set_rows
from pipeline.api.inputs.chainladder import ABOUT_BLANKS, from_chainladder, is_chainladder
from pipeline.api.inputs.frames import frame_table
from pipeline.api.inputs.future import empty_the_future
from pipeline.api.inputs.own_origins import about_fiscal_quarters, own_origins
from pipeline.api.inputs.series import series_frame
from pipeline.api.wording import in_python
from pipeline.core.errors import InputError
from pipeline.core.triangle import Basis, SegmentData
from pipeline.core.validation import unknown_name, validated
from pipeline.sources.files.period_names import AmbiguousPeriodsError, periods_named
from pipeline.sources.files.table import Table, open_table, table_of
from pipeline.sources.relations import ONLY_SEGMENT
from pipeline.sources.triangles import read as reader
from pipeline.sources.triangles.axes import TriangleOptions, require_same_years, year_start_shown
from pipeline.sources.triangles.columns import TRIANGLES, columns_of, likeness, role_of, rows_of
from pipeline.sources.triangles.series import BEFORE_THE_CUT
from pipeline.sources.triangles.warnings import Axes

_is_reading: ContextVar[bool] = ContextVar("is_reading", default=False)
# The reader logs its warnings for the command line. Here the result carries them.
logging.getLogger(reader.__name__).addFilter(lambda _: not _is_reading.get())


@contextmanager
def quiet_reader() -> Iterator[None]:
    token = _is_reading.set(True)
    try:
        yield
    finally:
        _is_reading.reset(token)


class Options(TriangleOptions):
    incremental: bool | None = None
    future: Literal["zero"] | None = None


def reading_options(given: Mapping[str, Any]) -> Options:
    options = validated(Options, given)
    if options.incremental is None:
        return options
    amounts = "incremental" if options.incremental else "cumulative"
    return options.model_copy(update={"amounts": amounts})


@dataclass(frozen=True)
class Segment:
    data: SegmentData
    axes: dict[str, Axes]
    warnings: tuple[str, ...] = ()

    def ages(self, measure: str) -> list[int]:
        """In the data's own unit."""
        triangle, columns, _ = self.axes[measure]
        named = [int(re.findall("[0-9]+", column)[0]) for column in columns]
        return named or list(range(1, triangle.width + 1))


@dataclass(frozen=True)
class Held:
    """What has been read. ``labels`` has our name for each origin as the user spells it.

    ``unnamed`` is the measure that amounts were taken for, where nothing said what they are.
    """

    name: str
    segments: dict[str, Segment]
    labels: dict[str, str] = field(default_factory=dict)
    options: TriangleOptions = field(default_factory=TriangleOptions)
    unnamed: str | None = None
    is_in_order: bool = True
    own_origins: dict[str, Hashable] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(w for own in self.segments.values() for w in own.warnings))

    def only(self, segment: str) -> "Held":
        if segment not in self.segments:
            raise InputError(unknown_name("segment", segment, self.segments))
        return replace(self, segments={segment: self.segments[segment]})

    def taken_as(self, measure: str) -> "Held":
        """Amounts that nothing has named are whatever they are passed for."""
        if (old := self.unnamed) in (None, measure) or old is None:
            return self
        segments = {}
        for name, own in self.segments.items():
            moved: dict[str, Any] = {old: None, measure: getattr(own.data, old)}
            segments[name] = Segment(
                replace(own.data, **moved), {measure: own.axes[old]}, own.warnings
            )
        return replace(self, segments=segments, unnamed=measure)


def read_amounts(
    source: object, measure: str, options: Options, name: str, names: Mapping[str, Any]
) -> Held:
    """``names`` has the user's column for each of ours. Unnamed amounts are the ``measure``."""
    with_blanks, given = set[str](), source
    if is_chainladder(source):
        if (is_cumulative := cast(Any, source).is_cumulative) is not None:
            amounts = "cumulative" if is_cumulative else "incremental"
            if options.amounts not in (None, amounts):
                raise InputError(f"This chainladder triangle says that it is {amounts}.")
            options = options.model_copy(update={"amounts": amounts})
        (source, with_blanks), names = from_chainladder(source, names), {}
        name = name.replace("frame", "triangle")
    with _table_of(source, name, measure, options, names) as table:
        if options.future:
            empty_the_future(table, measure, options)
        read = _read(table, {}, measure, options)
        columns = columns_of(table, measure)
        spelled = [row.cells[columns.origin] for row in rows_of(table, columns)]
    own = [each for each in columns.amounts if each.measure in TRIANGLES]
    is_unnamed = all(
        each.is_development or role_of(table.header[each.position]) == "value" for each in own
    )
    theirs, segments = own_origins(given, dict.fromkeys(spelled), read.labels), {}
    for segment, data in read.segments.items():
        said = [ABOUT_BLANKS] if segment in with_blanks and not options.gaps else []
        warnings = (*said, *about_fiscal_quarters(theirs), *map(in_python, read.warnings[segment]))
        segments[segment] = Segment(data, read.axes[segment], warnings)
    listed = tuple(dict.fromkeys(read.labels[each] for each in spelled))
    first = next(iter(next(iter(read.axes.values())).values())).triangle
    calendar = TriangleOptions(
        origins=options.origins, year_starts=options.year_starts or _year_starts(read.labels)
    )
    unnamed = measure if is_unnamed else None
    return Held(
        str(table), segments, read.labels, calendar, unnamed, listed == first.origins, theirs
    )


def _year_starts(spelled: Collection[str]) -> int | None:
    with suppress(AmbiguousPeriodsError):
        return year_start_shown(periods_named(spelled) or {})
    return None


def with_triangle(held: Held, measure: str, other: Held) -> Held:
    """Adds the incurred or the counts."""
    other = other.taken_as(measure)
    require_same_years(held.options.year_starts, other.options.year_starts, measure)
    if any(measure not in own.axes for own in other.segments.values()):
        raise InputError(f"{measure}= is given amounts that are not called {measure}.")
    joined = _joined(held, measure, _written(other, measure), TriangleOptions())
    segments = {}
    for name, own in joined.segments.items():
        theirs = other.segments.get(name) or next(iter(other.segments.values()))
        _require_same_ages(own, theirs, measure)
        warnings = tuple(dict.fromkeys([*own.warnings, *theirs.warnings]))
        axes = theirs.axes[measure]._replace(triangle=own.data.on(cast(Basis, measure)))
        segments[name] = Segment(own.data, own.axes | {measure: axes}, warnings)
    return replace(joined, segments=segments, unnamed=None)


def _require_same_ages(own: Segment, theirs: Segment, measure: str) -> None:
    first = next(iter(own.axes))
    steps = [each.triangle.development_months for each in (own.axes[first], theirs.axes[measure])]
    if None not in steps and steps[0] != steps[1]:
        raise InputError(
            f"The {first} develops by {steps[0]} month(s), and the {measure} by {steps[1]}. "
            "Bring them to one grain."
        )


def with_series(held: Held, name: str, given: object, options: Options) -> Held:
    """Adds the premium, the exposure or the price index."""
    if isinstance(given, str) and given.isidentifier() and not Path(given).exists():
        raise InputError(
            f"There is no file {given!r}. A column is named as in as_triangle(frame, {name}=…)."
        )
    held = _without_series(held, name)
    if not isinstance(given, str | PathLike):
        first, *others = held.segments.values()
        origins = next(iter(first.axes.values())).triangle.origins
        if is_chainladder(given):
            given = _latest_of(given, name)
        given = series_frame(given, name, origins if held.is_in_order and not others else None)
    with _table_of(given, name, name, options, {}) as table:
        columns = columns_of(table, name)
        spelled = {row.cells[columns.origin] for row in rows_of(table, columns)}
        joined = _joined(held, name, table, options)
    require_same_years(held.options.year_starts, _year_starts(spelled), name)
    segments = {}
    for segment, own in joined.segments.items():
        origins = next(iter(own.axes.values())).triangle.origins
        lacking = [origin for origin in origins if origin not in own.data.series[name]]
        new = [each for each in own.warnings if each not in held.segments[segment].warnings]
        if len(lacking) == len(origins):
            raise InputError(" ".join([f"{name} has no value for any origin.", *new]))
        where = "" if segment == ONLY_SEGMENT else f" of {segment}"
        said = [f"There is no {name} for origin {', '.join(lacking)}{where}."] if lacking else []
        segments[segment] = replace(own, warnings=(*own.warnings, *said))
    return replace(joined, segments=segments)


def _without_series(held: Held, name: str) -> Held:
    """What a run says of its own premium does not hold for another."""
    about = f"The {name.replace('_', ' ')} "
    segments = {
        segment: replace(own, warnings=tuple(w for w in own.warnings if not w.startswith(about)))
        for segment, own in held.segments.items()
    }
    return replace(held, segments=segments)


def _latest_of(theirs: Any, name: str) -> pd.DataFrame:
    """chainladder-python keeps premium as a triangle, or as its latest diagonal."""
    if len(theirs.columns) > 1:
        raise InputError(f"Pick the column of the chainladder triangle that has the {name}.")
    frame, _ = from_chainladder(theirs.latest_diagonal, {"paid": theirs.columns[0]})
    keys = [key for key in ("segment", "origin") if key in frame]
    return frame.groupby(keys)["paid"].agg(lambda own: own[own != 0].max()).to_frame(name)


def _joined(held: Held, measure: str, extra: Table, options: TriangleOptions) -> Held:
    """Both are read as two files would be, so that the reader matches and compares them."""
    at = columns_of(extra, measure).segment
    names = {name: name for name in held.segments}
    if at is None and len(names) == 1:
        names = dict.fromkeys(names, ONLY_SEGMENT)
    elif at is not None:
        rows = list(extra.rows(may_end_early=True))
        theirs = list(dict.fromkeys(row.cells[at] for row in rows))
        if len(theirs) == 1 and list(names) == [ONLY_SEGMENT]:
            names = {ONLY_SEGMENT: theirs[0]}
        elif names.keys() <= set(theirs):
            set_rows(extra, (row for row in rows if row.cells[at] in names))
    first = next(iter(held.segments.values()))
    measures = [name for name in first.axes if name != measure]
    if not measures:
        raise InputError(f"The {measure} is given twice.")
    base = replace(held, segments={names[name]: own for name, own in held.segments.items()})
    calendar = held.options.model_dump(exclude_none=True)
    options = TriangleOptions(
        **{"origins": options.origins, "year_starts": options.year_starts} | calendar,
        amounts="cumulative",
    )
    alone = _read(_written(base, measures[0]), {}, "paid", options)
    both = _read(_written(base, measures[0]), {measure: extra}, "paid", options)
    segments = {}
    for name, own in held.segments.items():
        data, known = both.segments[names[name]], alone.warnings[names[name]]
        added: dict[str, Any] = (
            {measure: getattr(data, measure)}
            if measure in TRIANGLES
            else {"series": {**own.data.series, measure: data.series.get(measure, {})}}
        )
        new = [in_python(each) for each in both.warnings[names[name]] if each not in known]
        if own.data.elapsed_share < 1:
            # A run's methods take those accidents off by themselves.
            new = [each.replace(BEFORE_THE_CUT, "") for each in new]
        segments[name] = Segment(replace(own.data, **added), own.axes, (*own.warnings, *new))
    return replace(held, segments=segments)


def _written(held: Held, measure: str) -> Table:
    """Its cumulative cells, as a long table."""
    rows: list[list[str]] = []
    for segment, own in held.segments.items():
        triangle, ages = own.axes[measure].triangle, own.ages(measure)
        rows += (
            [segment, triangle.origins[row], str(ages[at]), cell_of(triangle.values[row, at])]
            for row, at in np.argwhere(~np.isnan(triangle.values))
        )
    start = int(list(held.segments) == [ONLY_SEGMENT])
    header = ["segment", "origin", "development", measure]
    return table_of(held.name, header[start:], [row[start:] for row in rows], held.options)


@contextmanager
def _table_of(
    source: object, name: str, measure: str, options: Options, names: Mapping[str, Any]
) -> Iterator[Table]:
    if isinstance(source, pd.Series):
        is_named = role_of(cell_of(source.name)) in TRIANGLES
        source = source.to_frame(source.name if is_named else "value")
    if isinstance(source, pd.DataFrame):
        yield frame_table(source, name, measure, options, names)
    elif isinstance(source, str | PathLike):
        with open_table(Path(source).expanduser(), likeness, options, quietly=True) as table:
            yield table
    else:
        raise InputError(
            f"A triangle must be a pandas data frame, a path or a Triangle, not "
            f"{type(source).__name__}. Make a frame of it, with the origins as its index."
        )


def _read(
    table: Table, more: Mapping[str, Table], measure: str, options: TriangleOptions
) -> reader.Reading:
    # The reader takes an open table wherever it takes a path.
    first, others = cast(Path, table), cast(Mapping[str, Path], more)
    try:
        with quiet_reader():
            return reader.read_with_warnings(first, others, cast(Basis, measure), options)
    except InputError as error:
        raise type(error)(_with_advice(str(error), more)) from None


def _with_advice(message: str, more: Collection[str]) -> str:
    if "twice for one cell" in message and not set(more).issubset(TRIANGLES):
        return f"{message} Sum such rows if they are parts, and drop them if they are copies."
    if "twice for one cell" in message:
        return (
            f"{message} Sum such rows first, or name the column that tells them apart, as in "
            "as_triangle(frame, segment=…)."
        )
    if re.search("cannot read the columns|more than one column", message):
        return (
            f"{message} Or name a frame's columns, as in "
            "as_triangle(frame, origin=…, development=…, paid=…)."
        )
    return message
