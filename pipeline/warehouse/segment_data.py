"""Reads what the methods may use for a segment. Here exact money becomes floats."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from pipeline.periods import MAX_PERIODS, Calendar
from pipeline.triangle import Floats, SegmentData, Triangle
from pipeline.warehouse.database import Transaction

Series = dict[str, dict[str, float]]


@dataclass(frozen=True)
class StoredSegment:
    """``paid`` and ``incurred`` are the exact diagonals. The last origin is ``period``."""

    segment: str
    period: int
    paid: list[Decimal]
    incurred: list[Decimal]
    data: SegmentData

    @property
    def first_origin(self) -> int:
        return self.period - len(self.paid) + 1


def read_series(
    transaction: Transaction, run: Mapping[str, Any], segment: str, calendar: Calendar
) -> tuple[Series, list[str]]:
    """The series by period, and why any that the source has cannot be used."""
    series: Series = defaultdict(dict)
    problems = set()
    for row in transaction.file("fit/series", segment=segment, **run):
        if row.lacks_segment:
            problems.add(f"The {row.measure} names no segment, so it is not used.")
        elif row.is_too_coarse:
            finer = "month" if calendar.months_left or calendar.offset else calendar.grain
            problems.add(f"The {row.measure} is not given by {finer}, so it is not used.")
        elif row.value is not None:
            series[row.measure][calendar.label(row.period)] = float(row.value)
    return dict(series), sorted(problems)


def read_segment(
    transaction: Transaction,
    run: Mapping[str, Any],
    segment: str,
    calendar: Calendar,
    series: Series,
) -> StoredSegment | None:
    """As it stood at the calendar's date; None if nothing of it was known by then."""
    as_at = calendar.period
    values = {**run, "segment": segment, "as_at": as_at}
    cells = transaction.file("fit/triangle_cells", **values).all()
    if not cells or as_at < run["known_from"]:
        return None
    first = cells[0].origin
    paid, incurred = np.zeros((2, as_at - first + 1, as_at - first + 1))
    for cell in cells:
        at = (cell.origin - first, cell.development - 1)
        paid[at], incurred[at] = np.array([cell.paid, cell.incurred], dtype=float)
    diagonal = {cell.origin: cell for cell in cells}.values()
    by_delay = transaction.file("fit/by_report_delay", **values).all()

    def cumulated(measure: str) -> Triangle | None:
        rows = [row for row in by_delay if row.measure == measure]
        # Claims without a movement may be older than the first origin with money.
        start = min([first, *(row.origin for row in rows)])
        if as_at - start >= MAX_PERIODS or not run["has_report_dates"]:
            return None
        increments = np.zeros((as_at - start + 1,) * 2)
        for row in rows:
            increments[row.origin - start, row.delay] = row.amount
        return _triangle(increments.cumsum(axis=1), start, calendar)

    data = SegmentData(
        paid=_triangle(paid, first, calendar),
        incurred=_triangle(incurred, first, calendar) if run["has_case_reserves"] else None,
        counts=cumulated("counts"),
        by_report=cumulated("by_report") if run["has_case_reserves"] else None,
        series=series,
        is_earlier=as_at < run["period"],
        elapsed_share=calendar.elapsed_share,
    )
    with_reserves = [cell.paid if cell.incurred is None else cell.incurred for cell in diagonal]
    return StoredSegment(segment, as_at, [cell.paid for cell in diagonal], with_reserves, data)


def _triangle(square: Floats, first_origin: int, calendar: Calendar) -> Triangle:
    size = len(square)
    labels = tuple(calendar.label(first_origin + row) for row in range(size))
    return Triangle(labels, np.where(np.indices(square.shape).sum(axis=0) < size, square, np.nan))
