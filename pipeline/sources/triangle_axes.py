"""What the labels on a triangle file's two axes mean."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Literal, NamedTuple

from pipeline.errors import InputError
from pipeline.source_settings import ReadOptions
from pipeline.sources.files.grid import Row
from pipeline.sources.files.period_names import AmbiguousPeriodsError, Parts, Period, periods_named
from pipeline.sources.files.table import Table

_AGE = re.compile(
    r"(?:(?:dev(?:elopment)?|dy|d|lag|age|year|quarter|month)[ ._-]*)?([0-9]{1,9})(?:[.,]0*)?"
    r" ?(?:m|mos?|months?|y|years?|quarters?)?",
    re.IGNORECASE,
)
_CHOICES = "Decide with --read origins=quarter or origins=month."
# No age in months or periods is this large, so such a number is a calendar year.
FIRST_YEAR = 1900


class TriangleOptions(ReadOptions):
    amounts: Literal["cumulative", "incremental"] | None = None
    origins: Parts = None
    gaps: Literal["zero"] | None = None


class Origin(NamedTuple):
    label: str
    period: Period | None

    @property
    def order(self) -> list[tuple[int, str]]:
        if self.period:
            return [(self.period.first_month, "")]
        parts = re.split("([0-9]{1,18})", self.label)
        return [(int(part) if part.isdecimal() else -1, part) for part in parts]


def age_of(label: str) -> int | None:
    """
    >>> age_of("12 months"), age_of("Dev 0"), age_of("3.0"), age_of("Total")
    (12, 0, 3, None)
    """
    found = _AGE.fullmatch(label)
    return int(found[1]) if found else None


def origin_axis(
    table: Table, rows: Sequence[Row], column: int, options: TriangleOptions
) -> dict[str, Origin]:
    """For each spelling in the column. Names that are no periods stay as they are."""
    first_rows = {row.cells[column]: row for row in reversed(rows)}
    try:
        periods = periods_named(first_rows, options.origins)
    except AmbiguousPeriodsError as name:
        row = first_rows[str(name)]
        raise table.error(row, column, f"may be a quarter or a month. {_CHOICES}") from None
    if periods is None:
        return {name: Origin(table.text(row, column), None) for name, row in first_rows.items()}
    return {name: Origin(period.label, period) for name, period in periods.items()}


def development_axis(
    table: Table, labels: Collection[str], origins: Mapping[str, Origin], options: TriangleOptions
) -> Callable[[Origin, str], int | None]:
    """Gives a cell's age, in whatever unit the file has; None if it lies before its origin."""
    ages = {label: age for label in labels if (age := age_of(label)) is not None}
    if len(ages) == len(labels) and min(ages.values(), default=0) < FIRST_YEAR:
        return lambda _, label: ages[label]
    grains = {origin.period.grain if origin.period else None for origin in origins.values()}
    parts: Parts = "quarter" if grains == {"quarter"} else "month" if grains == {"month"} else None
    try:
        calendar = periods_named(labels, options.origins or parts)
    except AmbiguousPeriodsError as name:
        raise InputError(f"{table.name}: {name} may be a quarter or a month. {_CHOICES}") from None
    if calendar is None:
        odd = min(set(labels) - ages.keys() or labels)
        raise InputError(
            f"{table.name}: the development {odd!r} is not a whole number, and the developments "
            "are not all calendar periods."
        )
    if None in grains:
        raise InputError(
            f"{table.name} has calendar periods for developments, so its origins must be periods "
            "too, one to a row."
        )

    def months_old(origin: Origin, label: str) -> int | None:
        start = origin.period.first_month if origin.period else 0
        age = calendar[label].first_month + calendar[label].months - start
        return age if age > 0 else None

    return months_old
