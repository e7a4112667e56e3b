"""The make-up of the recommended ultimate, as the cells of a table."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

_SOURCES = ("paid", "incurred", "premium")
_ADDED = ("pooling", "skew", "tail")


def make_up_header(parameters: Collection[str]) -> list[str]:
    """A fit that has used premium has a loss ratio among its parameters."""
    third = "Premium says" if "loss_ratio" in parameters else "Other origins say"
    sources = ("Paid says", "Incurred says", third)
    return [*(label for name in sources for label in (name, "Weight")), *map(str.title, _ADDED)]


def make_up_cells(row: Mapping[str, Any], amount: Callable[[float | None], str]) -> list[str]:
    cells = []
    for source in _SOURCES:
        says, weight = row[f"{source}_says"], row[f"{source}_weight"]
        cells += [amount(says), "" if says is None else f"{100 * weight:.0f} %"]
    return cells + [amount(row[name]) for name in _ADDED]
