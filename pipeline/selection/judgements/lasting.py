"""Doubts about judgement over time: what has been dropped, and what may be out of date."""

import json
from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np

from pipeline.core.periods import Calendar
from pipeline.core.triangle import SegmentData
from pipeline.methods.estimate import Doubt
from pipeline.selection.doubts import spelled
from pipeline.selection.judgements.effects import WhatIf
from pipeline.selection.judgements.listed import Judgement, judgements_of
from pipeline.selection.ranges import HALF_A_CENT
from pipeline.settings.segment import SegmentSettings

MOST_NAMED = 12


def dropped_judgements(
    data: SegmentData, what_if: WhatIf, as_carried: SegmentSettings, approved_run: int
) -> Iterator[Doubt]:
    """``as_carried`` are the settings as they would be with the approved run's judgements."""
    dropped, unmatched = [], list(what_if.judgements)
    for each in judgements_of(as_carried, data.incurred is not None):
        same = [own for own in unmatched if each.is_like(own) and each.methods == own.methods]
        if not same:
            dropped.append(each)
        elif each.setting == "adjustments":
            # Equal adjustments add up, so one that is stated answers for only one.
            unmatched.remove(same[0])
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
        f"{listed([each.name for each in views or dropped])}. {outcome} Close with that run's "
        'settings or with judgement = "carry_forward", or name them under withdraw.',
    )


def stranded_judgements(effects: Mapping[str, float], approved_run: int) -> Iterator[Doubt]:
    if effects:
        amount = sum(map(abs, effects.values()))
        yield Doubt(
            "missing_judgement",
            amount,
            f"The approved run {approved_run} has triangles with other origins or ages, so these "
            f"judgements cannot be carried: {listed(list(effects))}. They were worth "
            f"{spelled(amount)} then. State them anew, and name them under withdraw.",
        )


def unconfirmed_adjustment(
    data: SegmentData, calendar: Calendar, judgement: Judgement, since: date
) -> Doubt:
    """One from a run of this very date is in doubt because its origin has a new one beside it."""
    adjustment, day = judgement.value, calendar.valuation_date
    cause = "is carried from the approved run, beside a new one that may be meant to replace it."
    if since < day:
        cause = (
            f"dates from {since}. That origin's {'incurred' if data.incurred else 'paid'} has "
            f"moved by {_movement(data, calendar, adjustment.origin, since)} since, and once the "
            "claim is booked it counts twice."
        )
    line = adjustment.model_dump(exclude_none=True) | {"confirmed": str(day)}
    stated = ", ".join(f"{key} = {_quoted(value)}" for key, value in line.items())
    return Doubt(
        "carried_adjustment",
        abs(adjustment.amount),
        f"The adjustment of {spelled(adjustment.amount, True)} on {adjustment.origin} "
        f"({adjustment.reason}) {cause} For this segment, state it under adjustments as "
        f"{{ {stated} }}, or leave it out and set withdraw = [{_quoted(judgement.name)}].",
    )


def _movement(data: SegmentData, calendar: Calendar, origin: str, since: date) -> str:
    triangle = data.incurred or data.on("paid")
    row = triangle.origins.index(origin)
    column = triangle.latest_column[row] - (calendar.period - calendar.booking_period_of(since))
    moved = triangle.latest[row] - (triangle.values[row, column] if column >= 0 else 0.0)
    return "an unknown amount" if np.isnan(moved) else spelled(moved, True)


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).removesuffix(".0")


def listed(names: list[str]) -> str:
    more = len(names) - MOST_NAMED
    return "; ".join(names[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
