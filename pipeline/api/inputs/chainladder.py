"""To and from chainladder-python's ``Triangle``. Only the way there imports that package."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pipeline.api.inputs.cells import cell_of
from pipeline.core.errors import InputError
from pipeline.core.periods import month_of
from pipeline.core.validation import unknown_name
from pipeline.sources.relations import ONLY_SEGMENT, plain_name
from pipeline.sources.triangles.columns import BY_ORIGIN, TRIANGLES

ABOUT_BLANKS = (
    "chainladder-python does not tell zero from unknown. Its empty past cells are taken as "
    'unknown; pass gaps="zero" if they are zero.'
)
_MONTHS_IN = {"Y": 12, "S": 6, "Q": 3, "M": 1}


def is_chainladder(given: object) -> bool:
    return any(
        (kind.__module__.partition(".")[0], kind.__name__) == ("chainladder", "Triangle")
        for kind in type(given).__mro__
    )


def from_chainladder(theirs: Any, names: Mapping[str, Any]) -> tuple[pd.DataFrame, set[str]]:
    """A long frame of its past cells, and the segments in which some of those are empty."""
    if theirs.is_pattern or theirs.is_ultimate:
        raise InputError("This chainladder triangle is a pattern or a projection. Give the data.")
    columns = _columns(list(theirs.columns), names)
    theirs = theirs[list(columns)].val_to_dev().set_backend("numpy")
    starts = [pd.Timestamp(day) for day in theirs.odims]
    months = _MONTHS_IN[theirs.origin_grain]
    origins = np.array([cell_of(_period(start, months)) for start in starts], dtype=object)
    ages = np.asarray(theirs.ddims, dtype=int)
    ends = np.array([month_of(start) for start in starts])[:, None] + ages - 1
    rows, places = np.nonzero(ends <= month_of(theirs.valuation_date))
    frames, with_blanks = [], set()
    for keys, values in zip(theirs.index.to_numpy(), theirs.values, strict=True):
        frame = pd.DataFrame({"origin": origins[rows], "development": ages[places]})
        segment = " / ".join(map(cell_of, keys)) if len(theirs.values) > 1 else ONLY_SEGMENT
        if len(theirs.values) > 1:
            frame["segment"] = segment
        for ours, own in zip(columns.values(), values, strict=True):
            # It stores zero as NaN. Only among sums may that also be a cell that nobody knows.
            is_zero = np.isnan(own).all(axis=1, keepdims=True) | (theirs.is_cumulative is False)
            cells = own if ours in BY_ORIGIN else np.where(is_zero, np.nan_to_num(own), own)
            frame[ours] = cells[rows, places]
            if ours not in BY_ORIGIN and frame[ours].isna().any():
                with_blanks.add(segment)
        frames.append(frame)
    return pd.concat(frames, ignore_index=True), with_blanks


def _period(start: pd.Timestamp, months: int) -> pd.Period:
    if months == 12:
        return pd.Period(start, f"Y-{(start - pd.Timedelta(days=1)).month_name()[:3].upper()}")
    return pd.Period(start, f"{months}M")


def _columns(theirs: list[str], names: Mapping[str, Any]) -> dict[str, str]:
    """Our name for each of its columns that is used."""
    ours = {plain_name(name): name for name in (*TRIANGLES, *BY_ORIGIN)}
    for role, own in names.items():
        if role not in ours.values():
            raise InputError(f"A chainladder triangle knows its axes. Leave out {role}=.")
        if own not in theirs:
            raise InputError(unknown_name("column", str(own), map(str, theirs)))
    found = {own: role for role, own in names.items()}
    if set(names).isdisjoint(TRIANGLES):
        known = {own: ours.get(plain_name(str(own))) for own in theirs}
        found = {own: role for own, role in known.items() if role and role not in names} | found
    if not set(found.values()).isdisjoint(TRIANGLES):
        return found
    if len(theirs) == 1:
        return {theirs[0]: "value"}
    raise InputError(
        f"Say which of {', '.join(map(str, theirs))} to use, as in "
        "as_triangle(triangle, paid=…, incurred=…)."
    )


def to_chainladder(cells: pd.DataFrame, measures: list[str]) -> Any:
    """``cells`` has the segment, the origin's first day, the valuation date and the measures."""
    try:
        import chainladder
    except ImportError:
        raise InputError("This needs chainladder-python: pip install chainladder.") from None
    theirs = chainladder.Triangle(
        cells,
        origin="origin",
        development="valuation",
        columns=measures,
        index="segment",
        cumulative=True,
    )
    # It adds empty ages up to that of the oldest origin.
    oldest = (cells["valuation"].map(month_of) - cells["origin"].map(month_of)).max() + 1
    if not theirs.is_val_tri:
        theirs = theirs[theirs.development <= oldest]
    _require_same_cells(theirs, cells, measures)
    return theirs


def _require_same_cells(theirs: Any, cells: pd.DataFrame, measures: list[str]) -> None:
    """It guesses the calendar from the dates, and a wrong guess would move or add up cells."""
    dense = theirs.set_backend("numpy")
    starts = cells["origin"].map(month_of)
    places = (
        pd.Index(dense.index["segment"]).get_indexer(pd.Index(cells["segment"])),
        pd.DatetimeIndex(dense.odims).get_indexer(pd.DatetimeIndex(cells["origin"])),
        pd.Index(dense.ddims).get_indexer(pd.Index(cells["valuation"].map(month_of) - starts + 1)),
    )
    found = np.nan_to_num(dense.values[places[0], :, places[1], places[2]])
    has_grid = len(dense.ddims) == len(set(places[2])) and min(map(min, places)) >= 0
    if not has_grid or not np.array_equal(found, cells[measures].fillna(0).to_numpy()):
        raise InputError(
            "chainladder-python would lay these cells out on another calendar. Use to_frame()."
        )
