"""A segment's data as it stood at the end of a past period, which is called a cut."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.chain_ladder.one_year import periods_in_a_year

MOST_CUTS = 10
# Mack's rule for the last sigma needs two before it.
FEWEST_ORIGINS = 4

_TRIANGLES = ("paid", "incurred", "counts", "by_report")


def amounts_of(data: SegmentData) -> Triangle:
    return data.paid or data.on("incurred")


def usual_cuts(triangle: Triangle) -> list[str]:
    """Whole years back; or the newest origin alone, if the data goes on beyond it."""
    newest = len(triangle.origins) - 1
    if triangle.last_diagonal > newest:
        return [triangle.origins[newest]]
    step = periods_in_a_year(triangle)
    rows = range(newest - step, FEWEST_ORIGINS - 2, -step)[:MOST_CUTS]
    return [triangle.origins[row] for row in reversed(rows)]


def known_at(data: SegmentData, cut: str) -> SegmentData:
    """Nothing later remains: no cell, origin, development, premium or price."""

    def until_cut(triangle: Triangle) -> Triangle | None:
        if cut not in triangle.origins:
            return None
        triangle.require_calendar()
        count = triangle.origins.index(cut) + 1
        values = np.where(triangle.diagonals < count, triangle.values, np.nan)
        return Triangle(triangle.origins[:count], values[:count, :count])

    then = _with_triangles(data, until_cut)
    periods = amounts_of(then).origins
    series = {
        name: known
        for name, values in data.series.items()
        if (known := {period: values[period] for period in periods if period in values})
    }
    return replace(then, series=series, is_earlier=False)


def from_first_amount(data: SegmentData) -> SegmentData | None:
    """Without empty origins at the start: only a claim reported later can have put them there."""
    by_basis = [each.has_amounts for each in (data.paid, data.incurred) if each]
    used = np.flatnonzero(np.any(by_basis, axis=0))
    if not used.size:
        return None
    first = amounts_of(data).origins[used[0]]

    def from_first(triangle: Triangle) -> Triangle:
        before = triangle.has_amounts[: triangle.origins.index(first)]
        empty = int(np.append(before, True).argmax())
        return Triangle(triangle.origins[empty:], triangle.values[empty:, : triangle.width - empty])

    def like_the_amounts(triangle: Triangle) -> Triangle:
        empty = triangle.origins.index(first)
        return Triangle(triangle.origins[empty:], triangle.values[empty:, : triangle.width - empty])

    statuses = data.statuses and data.statuses.changed(like_the_amounts)
    return replace(_with_triangles(data, from_first), statuses=statuses)


def floored(data: SegmentData, floor: float) -> SegmentData:
    raised = _with_triangles(data, lambda own: replace(own, values=np.maximum(own.values, floor)))
    return replace(raised, statuses=data.statuses)


def _with_triangles(
    data: SegmentData, change: Callable[[Triangle], Triangle | None]
) -> SegmentData:
    paid, incurred, counts, by_report = (
        change(triangle) if (triangle := getattr(data, name)) else None for name in _TRIANGLES
    )
    statuses = data.statuses and data.statuses.changed(change)
    return replace(
        data, paid=paid, incurred=incurred, counts=counts, by_report=by_report, statuses=statuses
    )
