"""Past diagonals as they would have been under today's handling (Berquist and Sherman 1977)."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pipeline.core.triangle import ClaimStatuses, Floats, Mask, SegmentData, Triangle
from pipeline.methods.slips.yardstick import yardstick_of
from pipeline.methods.statuses.costs import Costs, costs_of


def closed_at_todays_speed(statuses: ClaimStatuses) -> Floats:
    """Each age's latest disposal rate, closed ÷ ultimate claims, times each origin's claims."""
    claims, closed = yardstick_of(statuses.reported).ultimates, statuses.closed.values
    is_known = ~np.isnan(closed) & (claims > 0)[:, None]
    newest, ages = _newest(is_known), np.arange(closed.shape[1])
    rates = closed[newest, ages] / np.where(claims > 0, claims, 1.0)[newest]
    restated = np.where(is_known, np.outer(claims, rates), closed)
    restated[newest, ages] = closed[newest, ages]
    return restated


def paid_at_todays_speed(data: SegmentData) -> Triangle:
    """What each origin had paid when it had closed so many claims."""

    def compute() -> Triangle:
        statuses, paid = data.statuses_for("Restating"), data.on("paid")
        wanted, closed = closed_at_todays_speed(statuses), statuses.closed.values
        restated, is_known = np.full(closed.shape, np.nan), ~np.isnan(closed + paid.values)
        for row, own in enumerate(is_known):
            restated[row, own] = _along(wanted[row, own], closed[row, own], paid.values[row, own])
        return replace(paid, values=restated)

    return data.once("paid_at_todays_speed", compute)


def costs_paid(data: SegmentData, trend: float | None) -> Costs:
    """From the payments at today's speed, which neither kind of change can bend."""
    claims = yardstick_of(data.statuses_for("Restating").reported).ultimates
    used_up = claims * yardstick_of(paid_at_todays_speed(data)).developed
    return costs_of(data.on("paid"), used_up, trend)


def _along(wanted: Floats, closed: Floats, paid: Floats) -> Floats:
    """What is paid in a period that sets no new high in closed claims stays in that period.

    >>> closed, paid = np.array([10.0, 30, 28]), np.array([100.0, 400, 450])
    >>> _along(np.array([20.0, 30, 18]), closed, paid).round(6)
    array([200., 400., 250.])
    """
    high = np.maximum.accumulate(closed)
    rises = np.diff(high, prepend=-1.0) > 0
    staying = np.where(rises, 0.0, np.diff(paid, prepend=0.0)).cumsum()
    moved = _on_curve(
        np.clip(wanted + high - closed, 0, high[-1]), high[rises], (paid - staying)[rises]
    )
    return np.where(wanted == closed, paid, moved + staying)


def _on_curve(wanted: Floats, closed: Floats, paid: Floats) -> Floats:
    """Paid = a × exp(b × closed) between two neighbours, or a line if one is not above zero.

    The first such curve also holds for one step back. From there a line leads to zero.
    """
    if len(closed) > 1 and 0 < paid[0] <= paid[1]:
        closed = np.append(2 * closed[0] - closed[1], closed)
        paid = np.append(paid[0] ** 2 / paid[1], paid)
    if closed[0] > 0:
        closed, paid = np.append(0.0, closed), np.append(0.0, paid)
    if len(closed) == 1:
        return np.full(len(wanted), paid[0])
    upper = np.clip(np.searchsorted(closed, wanted), 1, len(closed) - 1)
    share = (wanted - closed[upper - 1]) / (closed[upper] - closed[upper - 1])
    start, end = paid[upper - 1], paid[upper]
    is_curved = (start > 0) & (end > 0)
    growth = np.divide(end, start, out=np.ones(len(wanted)), where=is_curved)
    return np.where(is_curved, start * growth**share, start + share * (end - start))


def case_at_todays_level(
    case: Floats, still_open: Floats, wanted_open: Floats, costs: Floats
) -> Floats:
    """Each age's latest average case reserve, at each origin's ``costs``, times its open claims.

    NaN at an age whose newest origin has no open claim to show today's level.
    """
    is_known = ~np.isnan(case + still_open)
    has_claims = np.nansum(still_open + np.abs(case), axis=1) > 0
    newest, ages = _newest(is_known & has_claims[:, None]), np.arange(case.shape[1])
    number = still_open[newest, ages]
    average = case[newest, ages] / np.where(number > 0, number, np.nan)
    return np.asarray(wanted_open * np.outer(costs, average / costs[newest]))


def _newest(cells: Mask) -> NDArray[np.intp]:
    """For each column, the last row that has one of these cells."""
    return np.asarray(len(cells) - 1 - cells[::-1].argmax(axis=0))
