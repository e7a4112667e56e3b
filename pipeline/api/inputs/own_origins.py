"""The origins as a user's frame has them, so that results line up with the user's own data."""

from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import Any

import pandas as pd

from pipeline.api.inputs.cells import cell_of


def own_origins(
    source: object, spelled: Collection[str], labels: Mapping[str, str]
) -> dict[str, Hashable]:
    """By our names. ``spelled`` are the cells that were read as origins."""
    for values in _axes_and_columns(source):
        found = {cell_of(value): value for value in values.dropna().unique()}
        if found.keys() >= set(spelled):
            return {labels[cell]: found[cell] for cell in spelled}
    return {}


def _axes_and_columns(source: object) -> Iterator["pd.Index[Any] | pd.Series[Any]"]:
    if not isinstance(source, pd.DataFrame | pd.Series):
        return
    for axis in source.axes:
        yield from (axis.get_level_values(level) for level in range(axis.nlevels))
    if isinstance(source, pd.DataFrame):
        yield from (column for _, column in source.items())


def origin_index(origins: Collection[str], own: Mapping[str, Hashable]) -> "pd.Index[Any]":
    """Our names, if the frame lacks one of the origins."""
    is_whole = own.keys() >= set(origins)
    return pd.Index([own[name] if is_whole else name for name in origins], name="origin")


def about_fiscal_quarters(own: Mapping[str, Hashable]) -> list[str]:
    """pandas' name for a fiscal quarter is our name for another one."""
    for ours, theirs in own.items():
        if isinstance(theirs, pd.Period) and "Q" in str(theirs) and str(theirs) != ours:
            return [
                f"The fiscal quarter {theirs} is called {ours} in tables and messages, and the "
                "others likewise. In an option, give that name or the Period itself."
            ]
    return []
