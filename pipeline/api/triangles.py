"""``Triangle``, and the ways to one: from a file, a frame or chainladder-python."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from pipeline.api.display import Block, Grid, Heading, Listing, Shown, amount
from pipeline.api.inputs.cells import cell_of
from pipeline.api.inputs.chainladder import to_chainladder
from pipeline.api.inputs.own_origins import origin_index
from pipeline.api.inputs.reading import (
    Held,
    Options,
    Segment,
    read_amounts,
    reading_options,
    with_series,
    with_triangle,
)
from pipeline.api.inputs.statuses import numbers_of, with_numbers
from pipeline.api.wording import speaks_python, warn
from pipeline.core import triangle as core
from pipeline.core.errors import InputError
from pipeline.core.periods import month_end
from pipeline.core.triangle import Basis
from pipeline.core.validation import unknown_name
from pipeline.report.text import decimals_for
from pipeline.sources.files.period_names import fiscal_years, periods_named
from pipeline.sources.relations import ONLY_SEGMENT
from pipeline.sources.triangles.columns import TRIANGLES
from pipeline.sources.triangles.statuses import STATUSES

if TYPE_CHECKING:
    from numpy.typing import NDArray

# chainladder-python's triangle is taken too. It has no types to name here.
Amounts: TypeAlias = "Triangle | pd.DataFrame | pd.Series[Any] | str | PathLike[str]"
ByOrigin: TypeAlias = (
    "pd.Series[Any] | pd.DataFrame | Mapping[Any, Any] | Sequence[float] | NDArray[Any] | str"
    " | PathLike[str]"
)

MOST_COLUMNS = 15
MOST_NAMED = 10


class Triangle(Shown):
    """Cumulative paid, incurred or counts, with any premium, for one segment or several.

    ``read_triangle``, ``as_triangle`` and ``Run.triangles`` make one. ``triangle["motor"]`` picks
    a segment.
    """

    def __init__(self, held: Held) -> None:
        self._held = held

    @property
    def segments(self) -> list[str]:
        """Data that names none has the one segment "all"."""
        return list(self._held.segments)

    @property
    def origins(self) -> list[str]:
        """Their names in tables and messages. Frames keep the labels that the data came with."""
        segments = self._held.segments.values()
        triangles = (axes.triangle for own in segments for axes in own.axes.values())
        return list(dict.fromkeys(name for each in triangles for name in each.origins))

    @property
    def warnings(self) -> list[str]:
        """On how the data was read. Every fit of it repeats them."""
        return self._held.warnings

    def __getitem__(self, segment: Hashable) -> "Triangle":
        return Triangle(self._held.only(cell_of(segment)))

    def __iter__(self) -> Iterator[str]:
        return iter(self.segments)

    def to_frame(self, basis: Basis | None = None) -> pd.DataFrame:
        """Wide and cumulative, with the data's own ages. Several segments stand in the index."""
        frames = {name: _wide(own, basis) for name, own in self._held.segments.items()}
        for frame in frames.values():
            frame.index = origin_index(frame.index, self._held.own_origins)
        if len(frames) == 1:
            return next(iter(frames.values()))
        return pd.concat(frames, names=["segment"]).sort_index(axis="columns")

    def to_chainladder(self, first_year: int | None = None) -> Any:
        """Its paid, incurred and counts as a ``chainladder.Triangle``, which holds 0 as NaN.

        That needs dates: origins such as 1, 2, 3 count as years from ``first_year``.
        """
        segments = self._held.segments
        cells = [
            _dated(own, measure, first_year, self._held.options.year_starts).assign(segment=name)
            for name, own in segments.items()
            for measure in own.axes
        ]
        keys = ["segment", "origin", "valuation"]
        frame = pd.concat(cells).groupby(keys, as_index=False, sort=False).first()
        theirs = to_chainladder(frame, [name for name in TRIANGLES if name in frame])
        if any(own.data.elapsed_share < 1 for own in segments.values()):
            warn("chainladder-python will project the newest origin to its whole period.")
        return theirs

    def _blocks(self) -> Iterator[Block]:
        segments = self._held.segments
        if len(segments) > 1:
            yield Heading(f"Triangles of {len(segments):,} segments")
            rows = [[name, ", ".join(_contents(own)), _span(own)] for name, own in segments.items()]
            yield Grid(["Segment", "Has", "Origins"], rows, labels=3)
        else:
            ((name, own),) = segments.items()
            first, *others = _contents(own)
            yield Heading(f"Cumulative {first}" + ("" if name == ONLY_SEGMENT else f" of {name}"))
            yield _grid(_wide(own, None))
            if others:
                yield f"It also has: {', '.join(others)}."
        yield Listing("Warnings", self.warnings)


@speaks_python
def read_triangle(
    path: str | PathLike[str],
    *,
    basis: Basis | None = None,
    incremental: bool | None = None,
    **reading: Any,
) -> Triangle:
    """Read a CSV, Excel or Parquet file, wide or long, as ``reserving fit`` does.

    ``basis`` is what the amounts are, unless a heading says it; with neither, they are what they
    are later passed for. ``reading`` settles what the file leaves open: sheet, header_row,
    encoding, delimiter, decimal, dates, origins, year_starts, gaps="zero" and future="zero".
    """
    return as_triangle(path, basis=basis, incremental=incremental, **reading)


@speaks_python
def as_triangle(
    frame: Amounts,
    *,
    origin: Hashable = None,
    development: Hashable = None,
    segment: Hashable = None,
    paid: Hashable = None,
    incurred: Hashable = None,
    counts: Hashable = None,
    premium: Hashable = None,
    exposure: Hashable = None,
    basis: Basis | None = None,
    incremental: bool | None = None,
    **reading: Any,
) -> Triangle:
    """Make a triangle of a wide or long data frame, or of chainladder-python's ``Triangle``.

    ``origin`` to ``exposure`` name the frame's columns or levels, where their own names do not say
    what they hold. The other arguments are those of ``read_triangle``.
    """
    axes = {"origin": origin, "development": development, "segment": segment}
    amounts = {"paid": paid, "incurred": incurred, "counts": counts}
    given = axes | amounts | {"premium": premium, "exposure": exposure}
    names = {ours: own for ours, own in given.items() if own is not None}
    for ours, own in names.items():
        if not isinstance(own, Hashable) or isinstance(own, tuple):
            raise InputError(f"{ours}= takes the name of one column here. Give data to fit().")
    if names and isinstance(frame, str | PathLike | Triangle):
        raise InputError("Only a frame's columns can be named. Read the file with pandas first.")
    options = reading_options({"incremental": incremental, **reading})
    _require_unread([frame], options)
    held = _held_of(frame, checked_basis(basis) or "paid", options, "the frame", names)
    said = [] if isinstance(frame, Triangle) else held.warnings
    for warning in said[:MOST_NAMED]:
        warn(warning)
    if len(said) > MOST_NAMED:
        warn(f"{len(said) - MOST_NAMED:,} more are in the triangle's `warnings`.")
    return Triangle(replace(held, unnamed=None) if basis else held)


def checked_basis(basis: Basis | None) -> Basis | None:
    if basis is not None and basis not in TRIANGLES:
        raise InputError(unknown_name("basis", str(basis), TRIANGLES))
    return basis


def gathered(
    first: "Amounts | None",
    more: Mapping[str, Any],
    basis: Basis | None,
    segment: Hashable,
    reading: Mapping[str, Any],
) -> Held:
    """Amounts that ``first`` does not name are those of ``basis``, unless ``more`` has these."""
    more = {name: own for name, own in more.items() if own is not None}
    numbers = {name: more.pop(name) for name in STATUSES if name in more}
    options = reading_options(reading)
    unnamed: str = basis if basis and basis not in more else "paid"
    if first is None:
        unnamed = next((name for name in TRIANGLES if name in more), "")
        if not unnamed:
            raise InputError("Give a triangle: paid, incurred= or counts=.")
        first = more.pop(unnamed)
    triangles = [first, *(more[name] for name in TRIANGLES if name in more), *numbers.values()]
    _require_unread(triangles, options)
    held = _held_of(first, unnamed, options, "the frame")
    held = held if segment is None else held.only(cell_of(segment))
    for name, own in more.items():
        if name in TRIANGLES:
            held = with_triangle(held, name, _held_of(own, name, options, f"the {name} frame"))
        else:
            held = with_series(held, name, own, options)
    given = {
        name: _held_of(own, "counts", options, f"the {name} frame")
        if isinstance(own, Triangle | core.Triangle)
        else numbers_of(own, name, options)
        for name, own in numbers.items()
    }
    return with_numbers(held, given) if given else held


def _require_unread(given: Sequence[object], options: Options) -> None:
    is_read = all(isinstance(each, Triangle) for each in given)
    if is_read and (options.amounts or options.gaps or options.future):
        raise InputError(
            "A Triangle is read and cumulative already. Give incremental=, gaps= and future= "
            "where it is made."
        )


def split_options(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those for reading the data, and those for the method."""
    for key in options.keys() & {"origin", "development"}:
        raise InputError(f"Name a frame's columns first, as in as_triangle(frame, {key}=…).")
    reading = {key: value for key, value in options.items() if key in Options.model_fields}
    return reading, {key: value for key, value in options.items() if key not in reading}


def require_one_segment(names: Sequence[str]) -> str:
    if len(names) > 1:
        listed = ", ".join(names[:MOST_NAMED]) + ", …" * (len(names) > MOST_NAMED)
        raise InputError(f"There are {len(names):,} segments: {listed}. Pick one with segment=.")
    return names[0]


def _held_of(
    source: object, measure: str, options: Options, name: str, names: Mapping[str, Any] = {}
) -> Held:
    if isinstance(source, Triangle):
        return source._held.taken_as(measure)
    if isinstance(source, core.Triangle):
        ages = np.arange(1, source.width + 1) * (source.development_months or 1)
        source = pd.DataFrame(source.values, pd.Index(source.origins, name="origin"), ages)
        options = options.model_copy(update={"amounts": "cumulative"})
    return read_amounts(source, measure, options, name, names)


def _wide(own: Segment, basis: str | None) -> pd.DataFrame:
    basis = basis or next(iter(own.axes))
    if basis not in own.axes:
        raise InputError(f"There is no {basis} triangle.")
    triangle = own.axes[basis].triangle
    origins = pd.Index(triangle.origins, name="origin")
    ages = pd.Index(own.ages(basis), name="development")
    return pd.DataFrame(triangle.values, origins, ages, copy=True)


def _dated(own: Segment, measure: str, first_year: int | None, starts: int | None) -> pd.DataFrame:
    triangle, ages = own.axes[measure].triangle, own.ages(measure)
    names = list(triangle.origins)
    if fiscal_years(names) and not starts:
        raise InputError(f"Say in which month {names[0]} begins: make it with year_starts=.")
    periods = periods_named(names, None, starts or 1)
    if periods is None and first_year is not None:
        periods = periods_named([str(first_year + row) for row in range(len(names))])
    if periods is None:
        raise InputError(f"Origins such as {names[0]!r} are no periods. Give first_year=.")
    first_months = np.array([period.first_month for period in periods.values()])
    months = triangle.development_months or next(iter(periods.values())).months
    step = ages[1] - ages[0] if len(ages) > 1 else ages[0] or 1
    rows, columns = np.nonzero(~np.isnan(triangle.values))
    ends = first_months[rows] + round(months * (ages[0] / step or 1)) + months * columns - 1
    return pd.DataFrame(
        {
            "origin": [
                pd.Timestamp(at // 12, at % 12 + 1, 1) for at in first_months[rows].tolist()
            ],
            "valuation": [pd.Timestamp(month_end(at // 12, at % 12 + 1)) for at in ends.tolist()],
            measure: triangle.values[rows, columns],
        }
    )


def _contents(own: Segment) -> list[str]:
    return [name.replace("_", " ") for name in (*own.axes, *own.data.series)]


def _span(own: Segment) -> str:
    origins = next(iter(own.axes.values())).triangle.origins
    return f"{origins[0]} to {origins[-1]}"


def _grid(frame: pd.DataFrame) -> Grid:
    decimals = decimals_for(frame.max().dropna())
    lines = [["Origin", *map(str, frame.columns)]]
    lines += ([str(at), *(amount(each, decimals) for each in row)] for at, row in frame.iterrows())
    if frame.shape[1] > MOST_COLUMNS:
        lines = [[*line[: MOST_COLUMNS - 2], "…", *line[-2:]] for line in lines]
    return Grid(lines[0], lines[1:])
