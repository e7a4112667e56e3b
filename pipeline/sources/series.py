"""Premium, exposure and price indices: one value for a segment and a period."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal, InvalidOperation
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pipeline.errors import InputError
from pipeline.periods import fiscal_year_of, month_of
from pipeline.source_settings import ReadOptions
from pipeline.sources.claim_files import having
from pipeline.sources.files.dates import Dates
from pipeline.sources.files.numbers import Numbers
from pipeline.sources.files.period_names import AmbiguousPeriodsError, is_period, periods_named
from pipeline.sources.files.records import NO_VALUE
from pipeline.sources.files.table import TOTAL, open_table
from pipeline.sources.relations import lacking, position_of

SERIES = ("premium", "exposure", "price_index")
MOST_ROWS = 1_000_000

_HOW_TO_WRITE = "Write periods as 2006Q4, 2006-12, 2006 or 2006-12-31, and values as 1234.50."
_DAY = re.compile(r"[0-9]+[-./] ?[0-9A-Za-z]+[-./] ?[0-9]+|[0-9]{5}$|[0-9]{8}$")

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
        raise InputError(f"{where} has over {MOST_ROWS:,} rows. Sum it by segment and period.")
    names = {(period or "").strip() for _, period, text in raw_rows if text is not None}
    spans = _spans(names, where, year_starts)
    rows = []
    covered: set[tuple[str | None, int]] = set()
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
        spanned = {(name, month) for month in range(first_month, first_month + months)}
        if spanned & covered:
            raise InputError(
                f"{where} has {period} more than once{f' for {name}' if name else ''}."
            )
        covered |= spanned
        rows.append(SeriesRow(measure, name, first_month, months, value))
    return rows


def _spans(names: set[str], where: str, year_starts: int | None) -> dict[str, tuple[int, int]]:
    """The first month and the length in months of those that can be read: 0 for a single day."""
    spans = {}
    for name in names:
        with suppress(ValueError):
            if re.match("[0-9]{4}-[0-9]{2}-[0-9]{2}", name):
                spans[name] = (month_of(date.fromisoformat(name[:10])), 0)
    others = names - spans.keys()
    if others and year_starts == 1 and all(map(fiscal_year_of, others)):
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
    return spans | {name: (each.first_month, each.months) for name, each in periods.items()}


def read_series(path: Path, measure: str, options: ReadOptions | None = None) -> list[RawRow]:
    wanted = having(["segment", "period", "origin", "value", measure])
    with open_table(path, wanted, options) as table:
        segment, period, value = locate_series(measure, table.header, table.name)
        dates, numbers = Dates(table, period), Numbers(table, [value])
        rows: list[RawRow] = []
        for row in islice(table.rows(), MOST_ROWS + 1):
            name = row.cells[period]
            if TOTAL.fullmatch(name or row.cells[segment or 0]):
                table.note(f"the totals in {table.place(row)} are left out.")
                continue
            rows.append(
                (
                    None if segment is None else table.text(row, segment),
                    dates.day(row) if _DAY.match(name) else name,
                    None if row.cells[value].lower() in NO_VALUE else numbers.read(row, value),
                )
            )
    if not series_rows(measure, rows, table.name):
        raise InputError(f"{table.name} has a header and no values.")
    return rows
