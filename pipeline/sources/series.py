"""Premium, exposure and price indices: one value for a segment and a period."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import NamedTuple

from pipeline.core.errors import InputError
from pipeline.core.periods import MAX_PERIODS, month_of
from pipeline.settings.source import ReadOptions
from pipeline.sources.claim_files import having
from pipeline.sources.files.dates import Dates
from pipeline.sources.files.day_names import readings_as_days
from pipeline.sources.files.numbers import Numbers
from pipeline.sources.files.period_names import (
    AmbiguousPeriodsError,
    boundary_days,
    fiscal_years,
    is_period,
    periods_named,
    widened,
)
from pipeline.sources.files.records import NO_VALUE
from pipeline.sources.files.table import TOTAL, Table, open_table
from pipeline.sources.relations import lacking, position_of

SERIES = ("premium", "exposure", "price_index")
MOST_ROWS = 1_000_000
# Every day of the most months that an axis may have.
MOST_PERIODS = 31 * MAX_PERIODS

_HOW_TO_WRITE = "Write periods as 2006Q4, 2006-12, 2006 or 2006-12-31, and values as 1234.50."
_DAY = re.compile(r"[0-9]+[-./] ?[0-9A-Za-z]+[-./] ?[0-9]+|[0-9]{5}$|[0-9]{8}$")
# The views' name for a quarter or a half of a fiscal year.
_OWN_NAME = re.compile("[0-9]{4}-[0-9]{2}/[0-9]{2}")

# Segment, period and value, as the source spells them.
RawRow = Sequence[str | None]


class SeriesRow(NamedTuple):
    measure: str
    segment: str | None
    first_month: int
    months: int
    value: Decimal


def locate_series(measure: str, header: Sequence[str], where: str) -> tuple[int | None, int, int]:
    def position(*choices: str) -> int:
        for name in choices:
            if (at := position_of(name, header, where)) is not None:
                return at
        raise lacking([" or ".join(choices)], header, where, "Rename it.")

    segment = position_of("segment", header, where)
    return segment, position("period", "origin"), position(measure, "value")


def series_rows(
    measure: str, raw_rows: Sequence[RawRow], where: str, year_starts: int | None = None
) -> list[SeriesRow]:
    """A row without a value is left out: the methods that need it then name its period."""
    if len(raw_rows) > MOST_ROWS:
        raise _too_long(where)
    names = {(period or "").strip() for _, period, text in raw_rows if text is not None}
    # An index holds for its month, but premium every third month is that of quarters.
    spans = _spans(names, where, year_starts, may_widen=measure != "price_index")
    earliest = min((first_month for first_month, _ in spans.values()), default=0)
    rows = []
    # A bit for each month.
    covered: dict[str | None, int] = {}
    for segment, period, text in raw_rows:
        if text is None:
            continue
        try:
            first_month, months = spans[(period or "").strip()]
            value = Decimal(text)
        except (KeyError, InvalidOperation):
            value = Decimal("NaN")
        if not value.is_finite():
            raise InputError(
                f"{where} has the period {period!r} with the value {text!r}. {_HOW_TO_WRITE}"
            )
        name = (segment or "").strip() or None
        spanned = (2**months - 1) << (first_month - earliest)
        if spanned & covered.get(name, 0):
            raise InputError(
                f"{where} has {period} more than once{f' for {name}' if name else ''}."
            )
        covered[name] = covered.get(name, 0) | spanned
        rows.append(SeriesRow(measure, name, first_month, months, value))
    return rows


def _too_long(where: str) -> InputError:
    return InputError(
        f"{where} has over {MOST_ROWS:,} rows, which is the limit. Sum it by segment and period."
    )


def _spans(
    names: set[str], where: str, year_starts: int | None, may_widen: bool
) -> dict[str, tuple[int, int]]:
    """The first month and the length in months of those that can be read: 0 for a single day."""
    spans = {}
    for name in names:
        with suppress(ValueError):
            if re.match("[0-9]{4}-[0-9]{2}-[0-9]{2}", name):
                spans[name] = (month_of(date.fromisoformat(name[:10])), 0)
    others = names - spans.keys()
    if others and year_starts == 1 and fiscal_years(others):
        raise InputError(f"{where} has fiscal years, such as {min(others)}. Set year_starts.")
    try:
        periods = periods_named(others, year_starts=year_starts or 7)
    except AmbiguousPeriodsError as name:
        raise InputError(
            f"{where}: {name} may be a quarter or a month. Write 2006Q4 or 2006-04."
        ) from None
    if periods is None:
        odd = min(others, key=lambda name: (is_period(name), name))
        raise InputError(f"{where} has the period {odd!r}. {_HOW_TO_WRITE}")
    periods = widened(periods) if may_widen and not spans else periods
    return spans | {name: (each.first_month, each.months) for name, each in periods.items()}


def read_series(path: Path, measure: str, options: ReadOptions | None = None) -> list[RawRow]:
    wanted = having(["segment", "period", "origin", "value", measure])
    with open_table(path, wanted, options) as table:
        segment, period, value = locate_series(measure, table.header, table.name)
        days = _days(table, _period_names(table, period))
        dates, numbers = Dates(table, period), Numbers(table, [value])
        rows: list[RawRow] = []
        for row in table.rows():
            name = row.cells[period]
            if TOTAL.fullmatch(name or row.cells[segment or 0]):
                table.note(f"the totals in {table.place(row)} are left out.")
                continue
            rows.append(
                (
                    None if segment is None else table.text(row, segment),
                    (days[name] or dates.day(row)) if name in days else str(name),
                    None if row.cells[value].lower() in NO_VALUE else numbers.read(row, value),
                )
            )
    if not series_rows(measure, rows, table.name):
        raise InputError(f"{table.name} has a header and no values.")
    return rows


def _period_names(table: Table, column: int) -> set[str]:
    """A first pass, so that a file over the limit is refused before its rows are kept."""
    if any(rows > MOST_ROWS for rows, _ in table.skim([column])):
        raise _too_long(table.name)
    names = set()
    for count, row in enumerate(table.rows()):
        if count == MOST_ROWS:
            raise _too_long(table.name)
        names.add(row.cells[column])
    return names


def _days(table: Table, names: set[str]) -> dict[str, str | None]:
    """Of the names that are days. None leaves one to the reader of dates, and its refusals."""
    days = {
        name
        for name in names
        if not _OWN_NAME.fullmatch(name) and (_DAY.match(name) or any(readings_as_days([name])))
    }
    # Times may carry a zone, and the reader of dates says how it takes numbers.
    is_plain = not any(":" in name or name[:5].isdecimal() for name in days)
    found = (boundary_days(days, table.options.dates) if is_plain else None) or {}
    return {name: found[name].isoformat() if name in found else None for name in days}
