"""Premium, exposure and price indices: one value for a segment and a period."""

from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import NamedTuple

from pipeline.errors import InputError
from pipeline.periods import parse_period
from pipeline.sources.text_table import open_table

SERIES = ("premium", "exposure", "price_index")
MOST_ROWS = 1_000_000

# Segment, period and value, as the source spells them.
RawRow = Sequence[str | None]


class SeriesRow(NamedTuple):
    measure: str
    segment: str | None
    first_month: int
    months: int
    value: Decimal


def locate_series(measure: str, header: Sequence[str], where: str) -> tuple[int | None, int, int]:
    names = [name.strip().lower() for name in header]

    def position(*choices: str) -> int:
        for name in choices:
            if name in names:
                return names.index(name)
        raise InputError(
            f"{where} has no column {' or '.join(choices)}. Its columns are: {', '.join(header)}."
        )

    segment = position("segment") if "segment" in names else None
    return segment, position("period", "origin"), position(measure, "value")


def series_rows(measure: str, raw_rows: Sequence[RawRow], where: str) -> list[SeriesRow]:
    """A row without a value is left out: the methods that need it then name its period."""
    if len(raw_rows) > MOST_ROWS:
        raise InputError(f"{where} has over {MOST_ROWS:,} rows. Sum it by segment and period.")
    rows = []
    covered: set[tuple[str | None, int]] = set()
    for segment, period, text in raw_rows:
        if text is None:
            continue
        try:
            first_month, months = parse_period(period or "")
            value = Decimal(text)
        except (InputError, InvalidOperation):
            value = Decimal("NaN")
        if not value.is_finite():
            raise InputError(
                f"{where} has the period {period!r} with the value {text!r}. Write periods as "
                "2006Q4, 2006-12, 2006 or 2006-12-31, and values as 1234.50."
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


def read_series(path: Path, measure: str) -> list[RawRow]:
    with open_table(path) as table:
        segment, period, value = locate_series(measure, table.header, str(path))
        rows: list[RawRow] = [
            (
                None if segment is None else row.cells[segment],
                row.cells[period],
                table.number(row, value) if row.cells[value] else None,
            )
            for row in table.rows()
        ]
    if not series_rows(measure, rows, str(path)):
        raise InputError(f"{path} has a header and no values.")
    return rows
