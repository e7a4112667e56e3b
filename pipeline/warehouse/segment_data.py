"""Reads what the methods may use for a segment. Here exact money becomes floats."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from pipeline.periods import MAX_PERIODS, Grain, period_label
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


def read_series(
    transaction: Transaction, run: Mapping[str, Any], segment: str
) -> tuple[Series, list[str]]:
    """The series by period, and why any that the source has cannot be used."""
    series: Series = defaultdict(dict)
    problems = set()
    for row in transaction.file("fit/series", segment=segment, **run):
        if row.lacks_segment:
            problems.add(f"The {row.measure} names no segment, so it is not used.")
        elif row.is_too_coarse:
            problems.add(f"The {row.measure} is not given by {run['grain']}, so it is not used.")
        elif row.value is not None:
            series[row.measure][period_label(row.period, run["grain"])] = float(row.value)
    return dict(series), sorted(problems)


def read_segment(
    transaction: Transaction, run: Mapping[str, Any], segment: str, as_at: int, series: Series
) -> StoredSegment | None:
    """As it stood in the period ``as_at``; None if it had no origin by then."""
    values = {**run, "segment": segment, "as_at": as_at}
    cells = transaction.file("fit/triangle_cells", **values).all()
    if not cells:
        return None
    first, grain = cells[0].origin, run["grain"]
    paid, incurred = np.zeros((2, as_at - first + 1, as_at - first + 1))
    for cell in cells:
        at = (cell.origin - first, cell.development - 1)
        paid[at], incurred[at] = cell.paid, cell.incurred
    diagonal = {cell.origin: cell for cell in cells}.values()
    by_delay = transaction.file("fit/by_report_delay", **values).all()

    def cumulated(measure: str) -> Triangle | None:
        rows = [row for row in by_delay if row.measure == measure]
        # Claims without a movement may be older than the first origin with money.
        start = min([first, *(row.origin for row in rows)])
        if as_at - start >= MAX_PERIODS:
            return None
        increments = np.zeros((as_at - start + 1,) * 2)
        for row in rows:
            increments[row.origin - start, row.delay] = row.amount
        return _triangle(increments.cumsum(axis=1), start, grain)

    data = SegmentData(
        paid=_triangle(paid, first, grain),
        incurred=_triangle(incurred, first, grain),
        counts=cumulated("counts"),
        by_report=cumulated("by_report"),
        series=series,
        is_earlier=as_at < run["period"],
    )
    return StoredSegment(
        segment, as_at, [cell.paid for cell in diagonal], [cell.incurred for cell in diagonal], data
    )


def _triangle(square: Floats, first_origin: int, grain: Grain) -> Triangle:
    size = len(square)
    labels = tuple(period_label(first_origin + row, grain) for row in range(size))
    return Triangle(labels, np.where(np.indices(square.shape).sum(axis=0) < size, square, np.nan))
