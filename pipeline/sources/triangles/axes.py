"""What the labels on a triangle file's two axes mean."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from pipeline.core.errors import InputError
from pipeline.core.periods import grain_name
from pipeline.settings.source import ReadOptions
from pipeline.sources.files.day_names import plain
from pipeline.sources.files.grid import Row
from pipeline.sources.files.period_names import (
    AmbiguousPeriodsError,
    Parts,
    Period,
    fiscal_years,
    periods_named,
    widened,
)
from pipeline.sources.files.table import Table

_AGE = re.compile(
    r"(?:(?:dev(?:elopment)?|dy|d|lag|age|year|quarter|month)[ ._-]*)?([0-9]{1,9})(?:[.,]0*)?"
    r" ?(?:m|mos?|months?|y|years?|quarters?)?",
    re.IGNORECASE,
)
_PRIOR = re.compile(
    r"(ALL )?(PRIOR|PREVIOUS|EARLIER|OLDER|BEFORE|PRE|UP TO|VORJAHRE?|STARSI|PREDCHOZI)(?![A-Z]).*"
    r"|.*[0-9].*(?<![A-Z])(PRIOR|EARLIER|OLDER|BEFORE|FRUHER|STARSI)( YEARS)?\)?|[<≤].*[0-9].*"
)
_CHOICES = "Decide with --read origins=quarter or origins=month."
# No age in months or periods is this large, so such a number is a calendar year.
FIRST_YEAR = 1900
USUAL_YEAR_START = 7


class TriangleOptions(ReadOptions):
    amounts: Literal["cumulative", "incremental"] | None = None
    origins: Parts = None
    gaps: Literal["zero"] | None = None
    year_starts: Annotated[int, Field(ge=1, le=12)] | None = None


class Origin(NamedTuple):
    label: str
    period: Period | None

    @property
    def is_prior(self) -> bool:
        """Whether it stands for all that went before the others."""
        return self.period is None and _is_prior(self.label)

    @property
    def order(self) -> list[tuple[int, str]]:
        if self.period:
            return [(self.period.first_month, "")]
        parts = re.split("([0-9]{1,18})", self.label)
        return [(int(part) if part.isdecimal() else -1, part) for part in parts]


def _is_prior(name: str) -> bool:
    return bool(_PRIOR.fullmatch(plain(name[:60])))


def age_of(label: str) -> int | None:
    """
    >>> age_of("12 months"), age_of("Dev 0"), age_of("3.0"), age_of("Total")
    (12, 0, 3, None)
    """
    found = _AGE.fullmatch(label)
    return int(found[1]) if found else None


def are_ages(labels: Collection[str]) -> bool:
    """Otherwise the developments are calendar periods."""
    ages = [age for label in labels if (age := age_of(label)) is not None]
    return len(ages) == len(labels) and min(ages, default=0) < FIRST_YEAR


def dates_option(table: Table) -> str | None:
    return table.options.dates or ("excel_1904" if table.grid.counts_from_1904 else None)


def origin_axis(
    table: Table, rows: Sequence[Row], column: int, options: TriangleOptions
) -> dict[str, Origin]:
    """For each spelling in the column. Names that are no periods stay as they are."""
    first_rows = {row.cells[column]: row for row in reversed(rows)}
    prior = [name for name in first_rows if _is_prior(name)]
    names = [name for name in first_rows if [name] != prior]
    try:
        named = _periods(table, names, options.origins, options) or {}
    except AmbiguousPeriodsError as name:
        row = first_rows[str(name)]
        raise table.error(row, column, f"may be a quarter or a month. {_CHOICES}") from None
    periods = widened(named, options.origins)
    if periods != named:
        example = min(periods, key=periods.__getitem__)
        table.note(
            f"{example} is read as the {grain_name(periods[example].grain)} "
            f"{periods[example].label}, and the others likewise. If they are single months, pass "
            "--read origins=month."
        )
    return {
        name: Origin(periods[name].label, periods[name])
        if name in periods
        else Origin(table.text(row, column), None)
        for name, row in first_rows.items()
    }


def _periods(
    table: Table, names: Collection[str], parts: Parts, options: TriangleOptions
) -> dict[str, Period] | None:
    """``parts`` is about the origins, and premium or developments may be finer than those."""
    year_starts, dates = options.year_starts or USUAL_YEAR_START, dates_option(table)
    found = periods_named(names, parts, year_starts, dates)
    return periods_named(names, None, year_starts, dates) if parts and not found else found


def year_start_shown(periods: Mapping[str, Period]) -> int | None:
    """By their spellings. Dates show when a fiscal year begins; our name, 2006/07, does not."""
    if not fiscal_years(periods) and fiscal_years([each.label for each in periods.values()]):
        return min(periods.values()).first_month % 12 + 1
    return None


def require_same_years(own_start: int | None, other_start: int | None, measure: str) -> None:
    """Fiscal years that begin in different months would be paired by their one name."""
    if own_start and other_start and own_start != other_start:
        raise InputError(
            f"The origins' years begin in month {own_start}, and those of the {measure} in month "
            f"{other_start}. Give both by the same years."
        )


def development_axis(
    table: Table, labels: Collection[str], origins: Mapping[str, Origin], options: TriangleOptions
) -> Callable[[Origin, str], int | None]:
    """Gives a cell's age, in whatever unit the file has; None if it lies before its origin."""
    ages = {label: age for label in labels if (age := age_of(label)) is not None}
    if are_ages(labels):
        return lambda _, label: ages[label]
    periods = [origin.period for origin in origins.values() if origin.period]
    grain = periods[0].grain if len({period.grain for period in periods}) == 1 else "year"
    parts = options.origins or (None if grain == "year" else grain)
    try:
        calendar = _periods(table, labels, parts, options)
    except AmbiguousPeriodsError as name:
        raise InputError(f"{table.name}: {name} may be a quarter or a month. {_CHOICES}") from None
    if calendar is None:
        odd = min(set(labels) - ages.keys() or labels)
        raise InputError(
            f"{table.name}: the development {odd!r} is not a whole number, and the developments "
            "are not all calendar periods."
        )
    if prior := [origin.label for origin in origins.values() if periods and origin.is_prior]:
        raise InputError(
            f"{table.name} has calendar periods for developments, and {prior[0]!r} has no one age "
            "in them. Remove that row, and reserve for it separately."
        )
    if len(periods) < len(origins):
        raise InputError(
            f"{table.name} has calendar periods for developments, so its origins must be periods "
            "too, one to a row."
        )
    # A month that does not begin a period of the origins' calendar is that of a valuation.
    longer = widened(calendar, options.origins)
    if all(
        (each.first_month - periods[0].first_month) % each.months == 0 for each in longer.values()
    ):
        calendar = longer
    ends = {label: period.first_month + period.months for label, period in calendar.items()}

    def months_old(origin: Origin, label: str) -> int | None:
        age = ends[label] - (origin.period.first_month if origin.period else 0)
        return age if age > 0 else None

    return months_old
