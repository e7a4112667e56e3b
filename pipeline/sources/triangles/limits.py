"""A first pass over a triangle file, which refuses what is over a limit and keeps no amounts."""

import sys
from collections.abc import Collection
from itertools import islice
from typing import NamedTuple

from pipeline.core.errors import InputError, RefusalError
from pipeline.core.periods import MAX_CELLS, MAX_PERIODS, MAX_SEGMENTS
from pipeline.methods.increments.cells import MOST_CELLS, TOO_LARGE
from pipeline.sources.files.grid import Row
from pipeline.sources.files.table import Table
from pipeline.sources.relations import ONLY_SEGMENT
from pipeline.sources.series import MOST_PERIODS, MOST_ROWS
from pipeline.sources.triangles.axes import are_ages
from pipeline.sources.triangles.columns import (
    BY_ORIGIN,
    DASHES,
    TRIANGLES,
    UNKNOWN,
    Columns,
    is_development_label,
    rows_of,
)

MOST_TRIANGLE_ROWS = MAX_PERIODS**2
# The calendar periods of a full square.
_MOST_CALENDAR_PERIODS = 2 * MAX_PERIODS
_CELLS_BETWEEN_CHECKS = 50_000
_NO_AMOUNT = {case(text) for text in UNKNOWN | DASHES for case in (str, str.upper, str.title)} | {
    "NaN"
}


class Survey(NamedTuple):
    """``origins`` has the first row of each, as far as that column."""

    origins: list[Row]
    developments: set[str]


def require_narrow(table: Table) -> None:
    """Before anything is asked of each column."""
    if len(table.header) > MAX_PERIODS:
        labels = filter(is_development_label, table.header)
        _require_few_developments(table, list(islice(labels, _MOST_CALENDAR_PERIODS + 1)))


def survey(table: Table, columns: Columns, for_regression: bool = False) -> Survey:
    """A regression refuses each segment that is too large; here only if all of them are."""
    wide, at_origin, at_segment, at_development = columns.wide, *columns[:3]
    triangles = [each.position for each in columns.amounts if each.measure in TRIANGLES]
    is_series = at_development is None and all(c.measure in BY_ORIGIN for c in columns.amounts)
    most_rows = MOST_ROWS if is_series else MOST_TRIANGLE_ROWS
    most_origins = MOST_PERIODS if is_series else MAX_PERIODS
    others = len(table.header) - len(wide)
    _skim(table, columns, most_rows, most_origins)
    found = Survey([], {table.header[at] for at in wide})
    seen: set[str] = set()
    # How many amounts each segment has for each origin.
    sizes: dict[str, dict[str, int]] = {}
    widest: dict[str, int] = {}
    total = checked = grid = 0
    for count, row in enumerate(rows_of(table, columns)):
        cells = row.cells
        if count == most_rows:
            raise _over(table, most_rows, "rows")
        segment = ONLY_SEGMENT if at_segment is None else cells[at_segment]
        if (own := sizes.get(segment)) is None:
            own = sizes[segment if at_segment is None else _kept(table, row, at_segment)] = {}
            if len(sizes) > MAX_SEGMENTS:
                raise _over(table, MAX_SEGMENTS, "segments")
        before = len(own) * widest.get(segment, 0)
        if (origin := cells[at_origin]) not in own:
            own[_kept(table, row, at_origin)] = 0
            if origin not in seen:
                seen.add(origin)
                found.origins.append(Row(row.line, cells[: at_origin + 1]))
            if len(own) > most_origins or len(seen) > MOST_PERIODS:
                raise _over(table, most_origins, "origins")
        if at_development is not None and cells[at_development] not in found.developments:
            found.developments.add(_kept(table, row, at_development))
            if len(found.developments) in (MAX_PERIODS + 1, _MOST_CALENDAR_PERIODS + 1):
                _require_few_developments(table, found.developments)
        if wide:
            known = max(len(cells) - others - sum(map(_NO_AMOUNT.__contains__, cells)), 0)
        else:
            known = _NO_AMOUNT.isdisjoint([cells[at] for at in triangles]) if triangles else 0
        own[origin] += known
        total += known
        widest[segment] = max(widest.get(segment, 0), own[origin])
        was_within = grid <= MAX_CELLS
        grid += len(own) * widest[segment] - before
        # Among calendar periods, zeros may stand before the origin.
        if was_within and grid > MAX_CELLS and are_ages(found.developments):
            require_few_cells(grid, table.name)
        if total > checked + _CELLS_BETWEEN_CHECKS:
            checked = total
            require_few_cells(total, table.name)
            if for_regression and at_segment is None:
                _require_one_modest(sizes.values(), found.developments)
    if not sizes:
        raise InputError(f"{table.name} has a header and no rows.")
    if for_regression:
        _require_one_modest(sizes.values(), found.developments)
    return found


def _skim(table: Table, columns: Columns, most_rows: int, most_origins: int) -> None:
    """Segments need not share their origins, so those are counted only where there is one."""
    keys = [columns.origin] + ([] if columns.segment is None else [columns.segment])
    for rows, (origins, *segments) in table.skim(keys):
        if rows > most_rows:
            raise _over(table, most_rows, "rows")
        if segments and segments[0] > MAX_SEGMENTS:
            raise _over(table, MAX_SEGMENTS, "segments")
        if origins > (MOST_PERIODS if segments else most_origins):
            raise _over(table, most_origins, "origins")


def require_few_cells(count: int, where: str) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"The triangles of {where} have over {MAX_CELLS:,} cells, which is the limit. Each "
            "counts as origins × developments. Use a coarser grain, or split the file by segment."
        )


def _kept(table: Table, row: Row, column: int) -> str:
    """One copy serves every segment, and none is too long."""
    table.text(row, column)
    return sys.intern(str(row.cells[column]))


def _require_few_developments(table: Table, labels: Collection[str]) -> None:
    if len(labels) > (MAX_PERIODS if are_ages(labels) else _MOST_CALENDAR_PERIODS):
        raise _over(table, MAX_PERIODS, "developments")


def _require_one_modest(sizes: Collection[dict[str, int]], developments: Collection[str]) -> None:
    # Among calendar periods, zeros may stand before the origin.
    if are_ages(developments) and all(len(own) * max(own.values()) > MOST_CELLS for own in sizes):
        raise RefusalError(TOO_LARGE)


def _over(table: Table, limit: int, what: str) -> InputError:
    is_axis = what in ("origins", "developments")
    ending = f"; the limit is {limit} periods" if is_axis else ", which is the limit"
    return InputError(f"{table.name} has over {limit:,} {what}{ending}.")
