"""Doubts about judgement over time: what has been dropped, and what may be out of date."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np

from pipeline.methods.blend import Adjustment
from pipeline.methods.estimate import Doubt
from pipeline.periods import Calendar
from pipeline.segment_settings import SegmentSettings
from pipeline.selection.doubts import spelled
from pipeline.selection.effects import WhatIf
from pipeline.selection.judgements import judgements_of
from pipeline.selection.ranges import HALF_A_CENT
from pipeline.triangle import SegmentData

MOST_NAMED = 5


def dropped_judgements(
    data: SegmentData, what_if: WhatIf, as_carried: SegmentSettings, approved_run: int
) -> Iterator[Doubt]:
    """``as_carried`` are the settings as they would be with the approved run's judgements."""
    dropped = [
        each
        for each in judgements_of(as_carried, data.incurred is not None)
        if not any(each.is_like(own) and each.methods == own.methods for own in what_if.judgements)
    ]
    effect = what_if.against(as_carried) if dropped else None
    views = [each for each in dropped if not each.is_incidental]
    if not views and (effect is None or abs(effect.selected) <= HALF_A_CENT):
        return
    outcome = "They cannot be fitted today."
    amount = sum(abs(each.value.amount) for each in views if each.setting == "adjustments")
    if effect:
        change = -(effect.booked or effect.selected)
        amount, outcome = abs(change), f"They would move the reserve by {spelled(change, True)}."
    yield Doubt(
        "missing_judgement",
        amount,
        f"Judgements of the approved run {approved_run} are missing: "
        f"{_listed([each.name for each in views or dropped])}. {outcome} Close with that run's "
        'settings or with judgement = "carry_forward", or name them under withdraw.',
    )


def stranded_judgements(effects: Mapping[str, float], approved_run: int) -> Iterator[Doubt]:
    if effects:
        amount = sum(map(abs, effects.values()))
        yield Doubt(
            "missing_judgement",
            amount,
            f"The approved run {approved_run} has triangles on another grid, so these judgements "
            f"cannot be carried: {_listed(list(effects))}. They were worth {spelled(amount)} then. "
            "State them anew, and name them under withdraw.",
        )


def unconfirmed_adjustment(
    data: SegmentData, calendar: Calendar, adjustment: Adjustment, since: date
) -> Doubt:
    basis = "incurred" if data.incurred else "paid"
    triangle = data.incurred or data.on("paid")
    cells = triangle.values[triangle.origins.index(adjustment.origin)]
    latest = int(np.flatnonzero(~np.isnan(cells))[-1])
    column = latest - (calendar.period - calendar.booking_period_of(since))
    moved = cells[latest] - (cells[column] if column >= 0 else 0.0)
    movement = "an unknown amount" if np.isnan(moved) else spelled(moved, True)
    return Doubt(
        "carried_adjustment",
        abs(adjustment.amount),
        f"The adjustment of {spelled(adjustment.amount, True)} on {adjustment.origin} "
        f"({adjustment.reason}) dates from {since}. That origin's {basis} has moved by {movement} "
        "since, and once the claim is booked it counts twice. State it with "
        f'confirmed = "{calendar.valuation_date}", or drop it and set '
        f'withdraw = ["adjustment {adjustment.origin}"].',
    )


def _listed(names: list[str]) -> str:
    more = len(names) - MOST_NAMED
    return "; ".join(names[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
