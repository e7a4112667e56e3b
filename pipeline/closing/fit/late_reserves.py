"""Part of the fit: the doubt where snapshots of the case reserves begin after the payments."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline.core.errors import InputError
from pipeline.core.triangle import SegmentData, Triangle
from pipeline.methods.estimate import Doubt
from pipeline.runs.record import Run
from pipeline.selection.doubts import NEGLIGIBLE, spelled
from pipeline.selection.fits import FitsOnDemand, reserve_by_rule
from pipeline.selection.floor import floor_of
from pipeline.settings.segment import SegmentSettings


def doubts_about_late_reserves(
    run: Run, data: SegmentData, settings: SegmentSettings, booked: float
) -> Iterator[Doubt]:
    """Before the first snapshot, incurred holds no case reserve, and its ratios are not real."""
    if not run.is_analysed or data.incurred is None or run.statuses_from <= run.known_from:
        return
    paid, known = data.on("paid"), run.calendar.period - run.statuses_from
    is_before = paid.diagonals < paid.last_diagonal - known
    if known < 0 or not np.nan_to_num(paid.values[is_before]).any():
        return

    def without_them(triangle: Triangle) -> Triangle:
        return replace(triangle, values=np.where(is_before, np.nan, triangle.values))

    first = min(run.facts.snapshots)
    cause = (
        f"The case reserves are known from {first} and the payments from earlier, so the incurred "
        "before then is only what was paid."
    )
    later = replace(
        data,
        paid=without_them(paid),
        incurred=without_them(data.incurred),
        is_earlier=True,
        ultimates_only=True,
    )
    on_paid = "leave the case reserves out of the mapping"
    try:
        _, fit = reserve_by_rule(later, FitsOnDemand(later, settings), settings.choice)
    except InputError:
        too_few = "The later cells alone give no reserve"
        yield Doubt("late_reserves", abs(booked), f"{cause} {too_few}, so {on_paid}.")
        return
    reserve = float(fit.ultimate.sum() - paid.latest.sum()) + floor_of(later, fit, settings.choice)
    if abs(reserve - booked) > NEGLIGIBLE * abs(booked):
        yield Doubt(
            "late_reserves",
            abs(reserve - booked),
            f"{cause} Without those cells the reserve is {spelled(reserve)}. Under [history], set "
            f"starts = {first} and opening_balances = true; or {on_paid}.",
        )
