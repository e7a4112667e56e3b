"""Reads what the methods may use for a segment. Here exact money becomes floats."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import groupby
from typing import Any

import numpy as np

from pipeline.core.periods import MAX_PERIODS, Calendar
from pipeline.core.triangle import ClaimStatuses, Floats, SegmentData, Triangle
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
    for row in transaction.file("warehouse/series", segment=segment, **run):
        if row.lacks_segment:
            problems.add(f"The {row.measure} names no segment, so it is not used.")
        elif row.is_too_coarse:
            finer = "month" if calendar.months_left or calendar.offset else calendar.unit
            problems.add(f"The {row.measure} is not given by {finer}, so it is not used.")
        elif row.value is not None:
            series[row.measure][calendar.label(row.period)] = float(row.value)
    return dict(series), sorted(problems)


class SegmentReader:
    """Reads a segment's triangles once, and cuts them at any date."""

    def __init__(
        self,
        transaction: Transaction,
        run: Mapping[str, Any],
        segment: str,
        calendar: Calendar,
        with_delays: bool = True,
    ) -> None:
        self._transaction, self._run, self.segment = transaction, run, segment
        self._with_delays = with_delays and run["has_report_dates"]
        self._series, self.problems = read_series(transaction, run, segment, calendar)
        self._rows = transaction.file("warehouse/triangle_cells", segment=segment, **run).all()
        self._amounts = np.full((2, len(self._rows), len(self._rows)), np.nan)
        for at, row in enumerate(self._rows):
            self._amounts[:, at, : len(row.paid)] = np.array([row.paid, row.incurred], dtype=float)
        self._statuses = self._read_statuses()

    def at(self, calendar: Calendar) -> StoredSegment | None:
        """As it stood at the calendar's date; None if nothing of it was known by then."""
        run, as_at = self._run, calendar.period
        rows = [row for row in self._rows if row.origin <= as_at]
        if not rows or as_at < run["known_from"]:
            return None
        first = rows[0].origin
        paid, incurred = self._amounts[:, : len(rows), : len(rows)]
        by_delay = self._by_delay(first, calendar) if self._with_delays else {}
        has_reserves = run["has_case_reserves"]
        data = SegmentData(
            paid=_triangle(paid, first, calendar),
            incurred=_triangle(incurred, first, calendar) if has_reserves else None,
            counts=by_delay.get("counts"),
            by_report=by_delay.get("by_report") if has_reserves else None,
            series=self._series,
            is_earlier=as_at < run["period"],
            elapsed_share=calendar.elapsed_share,
            statuses=self._statuses_of(len(rows), calendar),
        )
        paid_to_date = [Decimal(row.paid[as_at - row.origin]) for row in rows]
        with_reserves = paid_to_date
        if has_reserves:
            with_reserves = [Decimal(row.incurred[as_at - row.origin]) for row in rows]
        return StoredSegment(self.segment, as_at, paid_to_date, with_reserves, data)

    def with_delays(self, stored: StoredSegment, calendar: Calendar) -> SegmentData:
        """With the triangles by report delay, even if the methods were spared them."""
        if self._with_delays:
            return stored.data
        found = self._by_delay(stored.first_origin, calendar)
        return replace(stored.data, counts=found.get("counts"), by_report=found.get("by_report"))

    def _read_statuses(self) -> Floats | None:
        """Reported, closed and nil claims, on the amounts' grid."""
        found = self._transaction.file(
            "warehouse/status_changes", segment=self.segment, **self._run
        ).one()
        if found.origin is None or not self._rows:
            return None
        size = len(self._rows)
        rows = np.array(found.origin) - self._rows[0].origin
        columns = np.subtract(found.booked, found.origin)
        inside = (rows >= 0) & (rows + columns < size)
        changes = np.zeros((3, size, size))
        counts = np.array([found.reported, found.closed, found.nil])
        changes[:, rows[inside], columns[inside]] = counts[:, inside]
        booked = self._rows[0].origin + np.indices((size, size)).sum(axis=0)
        is_unknown = np.isnan(self._amounts[0]) | (booked < self._run["statuses_from"])
        return np.where(is_unknown, np.nan, changes.cumsum(axis=2))

    def _statuses_of(self, size: int, calendar: Calendar) -> ClaimStatuses | None:
        if self._statuses is None or calendar.period < self._run["statuses_from"]:
            return None
        first = self._rows[0].origin
        squares = self._statuses[:, :size, :size]
        return ClaimStatuses(*(_triangle(square, first, calendar) for square in squares))

    def _by_delay(self, first: int, calendar: Calendar) -> dict[str, Triangle]:
        as_at, triangles = calendar.period, {}
        found = self._transaction.file(
            "warehouse/by_report_delay", segment=self.segment, as_at=as_at, **self._run
        ).all()
        for measure in ("counts", "by_report"):
            rows = [row for row in found if row.measure == measure]
            # Claims without a movement may be older than the first origin with money.
            start = min([first, *(row.origin for row in rows)])
            if as_at - start < MAX_PERIODS:
                increments = np.zeros((as_at - start + 1,) * 2)
                for row in rows:
                    increments[row.origin - start, row.delay] = row.amount
                triangles[measure] = _triangle(increments.cumsum(axis=1), start, calendar)
        return triangles


def paid_triangles(
    transaction: Transaction, run_id: int, calendar: Calendar
) -> dict[str, Triangle]:
    """Every segment's at the run's date, in one query."""
    triangles = {}
    found = transaction.file("warehouse/paid_cells", run_id=run_id)
    for segment, own in groupby(found, lambda row: row.segment):
        rows = list(own)
        square = np.full((len(rows),) * 2, np.nan)
        for at, row in enumerate(rows):
            square[at, : len(row.paid)] = np.array(row.paid, dtype=float)
        triangles[segment] = _triangle(square, rows[0].origin, calendar)
    return triangles


def _triangle(square: Floats, first_origin: int, calendar: Calendar) -> Triangle:
    size = len(square)
    labels = tuple(calendar.label(first_origin + row) for row in range(size))
    return Triangle(labels, np.where(np.indices(square.shape).sum(axis=0) < size, square, np.nan))
