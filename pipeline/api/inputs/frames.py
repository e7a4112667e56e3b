"""A data frame as the table that a file would be. Here the index and the header are sorted out."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from pipeline.api.inputs.cells import cell_of, cells_of, set_rows
from pipeline.core.errors import InputError
from pipeline.core.validation import unknown_name
from pipeline.sources.files.period_names import is_period
from pipeline.sources.files.table import Table, table_of
from pipeline.sources.triangles.axes import TriangleOptions
from pipeline.sources.triangles.columns import (
    BY_ORIGIN,
    TRIANGLES,
    is_development_label,
    role_of,
)

_MEASURES = (*TRIANGLES, *BY_ORIGIN, "value")
# What pandas calls a column without a heading, an index that was reset, and its margins.
_NAMELESS = re.compile(r"Unnamed: [0-9.]+|index|level_[0-9]+")
_MARGIN = "All"


class _Column(NamedTuple):
    name: str
    cells: list[str]
    is_index: bool = False


def frame_table(
    frame: pd.DataFrame,
    name: str,
    measure: str,
    options: TriangleOptions,
    names: Mapping[str, Any] | None = None,
) -> Table:
    """``names`` has the user's column for each of ours. Unnamed amounts are the ``measure``."""
    if frame.empty:
        raise InputError(f"There are no amounts in {name}.")
    named = {cell_of(own): ours for ours, own in (names or {}).items()}
    frame = _with_origins_down(frame, named)
    columns = _index_of(frame)
    if isinstance(frame.columns, pd.MultiIndex):
        columns = _from_levels(frame, columns, name, measure, named)
    else:
        columns += (_Column(cell_of(own), cells_of(cells)) for own, cells in frame.items())
        if named.get(cell_of(frame.columns.name)) == "development":
            del named[cell_of(frame.columns.name)]
        columns = _renamed(_from_view(columns), named)
        columns = _with_origin(columns, name, measure)
        if _names_amounts(named):
            columns = [column for column in columns if role_of(column.name)]
    table = _table(_without_noise(columns), name, options)
    # Levels of columns were laid under each other, and an error must name the frame's own row.
    set_rows(table, (row._replace(line=(row.line - 1) % len(frame) + 1) for row in table.rows()))
    return table


def _with_origins_down(frame: pd.DataFrame, named: Mapping[str, str]) -> pd.DataFrame:
    """Turns a frame whose names say that the origins run across."""
    down, across = (
        [named.get(cell_of(title)) or role_of(cell_of(title)) for title in axis.names]
        for axis in (frame.index, frame.columns)
    )
    is_titled = frame.columns.names[-1] is not None and across[-1] is None
    if "origin" in across:
        level = across.index("origin")
    elif "development" in down and "origin" not in down and is_titled:
        level = len(across) - 1
        titles = [*map(cell_of, frame.columns.names[:-1]), "origin"]
        frame = frame.set_axis(frame.columns.set_names(titles), axis="columns")
    else:
        return frame
    return frame.T if len(across) == 1 else pd.DataFrame(frame.stack(level, future_stack=True))


def _table(columns: Sequence[_Column], name: str, options: TriangleOptions) -> Table:
    rows = [list(row) for row in zip(*(column.cells for column in columns), strict=True)]
    return table_of(name, [column.name or "?" for column in columns], rows, options)


def _index_of(frame: pd.DataFrame) -> list[_Column]:
    """Without a level that only repeats a column."""
    levels = (frame.index.get_level_values(at) for at in range(frame.index.nlevels))
    return [
        _Column(cell_of(level.name), cells_of(level), is_index=True)
        for level in levels
        if level.name is None or level.name not in list(frame.columns)
    ]


def _from_view(columns: list[_Column]) -> list[_Column]:
    """The view `triangles`: its ages show a valuation inside the year, and its numbers do not."""
    if not {"origin", "development", "age_months"} <= {column.name for column in columns}:
        return columns
    return [
        column._replace(name="development") if column.name == "age_months" else column
        for column in columns
        if column.name not in ("run_id", "valuation_date", "development")
    ]


def _renamed(columns: list[_Column], named: Mapping[str, str]) -> list[_Column]:
    """A column that the user has named takes the place of any that might be taken for it."""
    known = [column.name for column in columns if column.name]
    for own in named.keys() - set(known):
        raise InputError(unknown_name("column", own, known))
    rivals = {*named.values(), *(("value", *TRIANGLES) if _names_amounts(named) else ())}
    return [
        column._replace(name=named.get(column.name, column.name))
        for column in columns
        if column.name in named or role_of(column.name) not in rivals
    ]


def _names_amounts(named: Mapping[str, str]) -> bool:
    return not set(named.values()).isdisjoint(TRIANGLES)


def _with_origin(columns: list[_Column], name: str, measure: str) -> list[_Column]:
    """A heading decides. Failing that, it is the column or index that looks like origins."""
    if "origin" not in (role_of(column.name) for column in columns):
        at = _likely_origin(columns, name, measure)
        columns = [*columns[:at], columns[at]._replace(name="origin"), *columns[at + 1 :]]
    roles = [role_of(column.name) for column in columns]
    # What a pivot table or `pd.concat` has in its index beside the axes tells segments apart.
    others = [at for at, column in enumerate(columns) if column.is_index and roles[at] is None]
    is_multi = sum(column.is_index for column in columns) > 1
    if is_multi and len(others) == 1 and "segment" not in roles:
        (at,) = others
        is_long = "development" in roles or any(is_development_label(c.name) for c in columns)
        is_age = all(map(is_development_label, set(columns[at].cells)))
        if not is_age or (is_long and at < roles.index("origin")):
            columns[at] = columns[at]._replace(name="segment")
        elif not is_long and measure in TRIANGLES:
            columns[at] = columns[at]._replace(name="development")
    return columns


def _likely_origin(columns: list[_Column], name: str, measure: str) -> int:
    labels = [at for at, column in enumerate(columns) if _is_development(column)]
    free = [
        at
        for at, column in enumerate(columns[: min(labels, default=len(columns))])
        if role_of(column.name) is None
    ]
    # A pivot table's corner may bear the name of its columns.
    corner = [
        at for at in range(min(labels, default=0)) if role_of(columns[at].name) == "development"
    ]
    is_long = any(role_of(column.name) == "development" for column in columns) and not labels
    keys = [at for at in free if not _counts_rows(columns[at], is_long)] or corner
    keys = [at for at in keys if not _are_amounts(columns[at])]
    # What is left of a filtered frame's row numbers gives way to any real column.
    is_multi = sum(column.is_index for column in columns) > 1
    real = [at for at in keys if is_multi or not _is_bare_index(columns[at])]
    tiers = (
        [at for at in real if _are_periods(columns[at])],
        [at for at in keys if _are_periods(columns[at])],
        [at for at in real if _are_numbered(columns[at])],
        real,
        keys,
    )
    found = next(filter(None, tiers), [])
    if len(found) == 1:
        return found[0]
    # Two levels of an index: segment and origin, or after `stack` origin and development.
    if len(found) == 2 and all(columns[at].is_index for at in found):
        return found[1] if labels or is_long or measure not in TRIANGLES else found[0]
    is_bare = all(_counts_rows(columns[at], False) for at in free)
    if labels and free and is_bare and not _begins_with_origins(columns[labels[0]]):
        return free[-1]
    raise InputError(
        f"Cannot tell where the origins of {name} are. Call that column or index origin"
        + (", or name it, as in as_triangle(frame, origin=…)." if measure in TRIANGLES else ".")
    )


def _is_development(column: _Column) -> bool:
    return not column.is_index and is_development_label(column.name)


def _is_bare_index(column: _Column) -> bool:
    is_nameless = not column.name or _NAMELESS.fullmatch(column.name)
    return bool(is_nameless) and all(map(str.isdecimal, column.cells))


def _counts_rows(column: _Column, is_long: bool) -> bool:
    """In a long frame an origin comes up again, and a row's number does not."""
    cells = column.cells
    is_each_once = is_long and len(set(cells)) == len(cells)
    return _is_bare_index(column) and (is_each_once or cells == list(map(str, range(len(cells)))))


def _are_periods(column: _Column) -> bool:
    """Most of them, as there may be a total or a row for prior years."""
    names = set(column.cells)
    return 2 * sum(map(is_period, names)) > len(names)


def _are_numbered(column: _Column) -> bool:
    numbers = {int(cell) for cell in column.cells if cell.isdecimal()}
    is_most = 2 * len(numbers) > len(set(column.cells))
    return is_most and max(numbers) - min(numbers) < 2 * len(numbers)


def _are_amounts(column: _Column) -> bool:
    with suppress(ValueError):
        for cell in filter(None, column.cells):
            float(cell)
        return not (_are_periods(column) or _are_numbered(column))
    return False


def _begins_with_origins(column: _Column) -> bool:
    """As a file that was read with no header does."""
    cells = column.cells
    steps = (
        map(str, range(int(cells[0]), int(cells[0]) + len(cells))) if cells[0].isdecimal() else ()
    )
    return len(cells) > 1 and cells == list(steps)


def _from_levels(
    frame: pd.DataFrame, index: list[_Column], name: str, measure: str, named: dict[str, str]
) -> list[_Column]:
    """Columns of several levels: one has the developments, another measures or segments."""
    heads = [list(map(cell_of, head)) for head in frame.columns]
    cells = [cells_of(own) for _, own in frame.items()]
    # After `reset_index`, a key has its name on top and nothing below.
    is_key = [not any(head[1:]) for head in heads]
    index += (
        _Column(head[0], own) for head, own, key in zip(heads, cells, is_key, strict=True) if key
    )
    kept = [at for at, head in enumerate(heads) if not is_key[at] and _MARGIN not in head]
    levels = [{heads[at][level] for at in kept} for level in range(frame.columns.nlevels)]
    titles = [
        named.pop(cell_of(title), None) or role_of(cell_of(title)) for title in frame.columns.names
    ]
    measures = {own: named.pop(own) for own in list(named) if named[own] in _MEASURES}
    roles = _roles_of_levels(levels, titles, measures, name)
    if measures:
        for own in measures.keys() - (levels[roles["measure"]] if "measure" in roles else set()):
            raise InputError(unknown_name("column", own, set().union(*levels)))
        kept = [at for at in kept if heads[at][roles["measure"]] in measures]
    probe = _Column("1", cells[kept[0]])
    keys = _with_origin([*_renamed(index, named), probe], name, measure)[:-1]

    blocks: dict[tuple[str, ...], dict[str, list[str]]] = {}
    axes = [role for role in ("segment", "development") if role in roles]
    for at in kept:
        own = heads[at][roles["measure"]] if "measure" in roles else "value"
        block = blocks.setdefault(tuple(heads[at][roles[role]] for role in axes), {})
        if (ours := measures.get(own, own)) in block:
            raise InputError(f"The column {tuple(heads[at])} is in {name} more than once.")
        block[ours] = cells[at]
    empty = [""] * len(frame)
    amounts = dict.fromkeys(own for block in blocks.values() for own in block)
    return [
        *(key._replace(cells=key.cells * len(blocks)) for key in keys),
        *(
            _Column(role, [labels[place] for labels in blocks for _ in empty])
            for place, role in enumerate(axes)
        ),
        *(
            _Column(own, [cell for block in blocks.values() for cell in block.get(own, empty)])
            for own in amounts
        ),
    ]


def _roles_of_levels(
    levels: list[set[str]], titles: list[str | None], measures: Mapping[str, str], name: str
) -> dict[str, int]:
    ages = [at for at, own in enumerate(levels) if own and all(map(is_development_label, own))]
    ages = [at for at in ages if titles[at] == "development"] or ages
    if len(ages) != 1:
        raise InputError(
            f"Cannot tell which level of the columns of {name} has the developments. "
            "Call it development."
        )
    roles = {"development": ages[0]}
    for at, own in enumerate(levels):
        if at in ages:
            continue
        if own & measures.keys() or any(role_of(each) in _MEASURES for each in own):
            role = "measure"
        elif len(own) == 1 and titles[at] != "segment":
            continue
        else:
            role = "segment"
        if role in roles:
            raise InputError(
                f"Cannot tell what {', '.join(sorted(own))} are in the columns of {name}. Pick "
                "the amounts first, or name them, as in as_triangle(frame, paid=…)."
            )
        roles[role] = at
    return roles


def _without_noise(columns: list[_Column]) -> list[_Column]:
    """Row numbers and empty columns are left out, and pandas' margins are marked as totals."""
    kept = []
    for column in columns:
        role = role_of(column.name)
        is_nameless = not column.name or _NAMELESS.fullmatch(column.name)
        if _is_bare_index(column) or ((is_nameless or role in _MEASURES) and not any(column.cells)):
            continue
        if role == "origin":
            column = column._replace(cells=[_as_total(cell) for cell in column.cells])
        kept.append(column)
    # With several levels in the index, the margin has its name in the first and no origin.
    margins = {
        at
        for each in kept
        if each.is_index
        for at, cell in enumerate(each.cells)
        if cell == _MARGIN
    }
    return [
        each._replace(
            cells=[cell or "Total" * (at in margins) for at, cell in enumerate(each.cells)]
        )
        if role_of(each.name) == "origin"
        else each
        for each in kept
    ]


def _as_total(origin: str) -> str:
    return "Total" if origin == _MARGIN else origin
