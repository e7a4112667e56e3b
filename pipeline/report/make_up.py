"""The make-up of the recommended ultimate, as the cells of a table."""

from collections.abc import Callable, Mapping
from typing import Any

_SOURCES = ("paid", "incurred", "premium")
_ADDED = ("pooling", "skew", "tail")

MAKE_UP_HEADER = (
    *(label for source in _SOURCES for label in (f"{source.capitalize()} says", "Weight")),
    *(name.capitalize() for name in _ADDED),
)


def make_up_cells(row: Mapping[str, Any], amount: Callable[[float | None], str]) -> list[str]:
    cells = []
    for source in _SOURCES:
        says, weight = row[f"{source}_says"], row[f"{source}_weight"]
        cells += [amount(says), "" if says is None else f"{100 * weight:.0f} %"]
    return cells + [amount(row[name]) for name in _ADDED]
