"""Doubts about a change in how claims are reserved or settled, which misleads chain ladder."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Floats
from pipeline.methods.estimate import Doubt, Estimate, FitKey
from pipeline.methods.registry import METHODS
from pipeline.methods.slips.wording import spelled
from pipeline.methods.statuses.berquist_sherman import NAME
from pipeline.selection.blend import blend
from pipeline.selection.doubts import Booking
from pipeline.selection.floor import floor_of
from pipeline.selection.handling.advice import advice_on
from pipeline.selection.handling.changes import ADEQUACY, SPEED, Change, restating_options
from pipeline.selection.handling.triangles import for_adequacy, for_speed, shares_by_fit
from pipeline.selection.ranges import HALF_A_CENT

# For a shift down, and up.
_FINDINGS = {
    ADEQUACY: ("Case reserves have become weaker", "Case reserves have become stronger"),
    SPEED: ("Claims have been closing more slowly", "Claims have been closing faster"),
}


def handling_doubts(booking: Booking, changes: Mapping[str, Change]) -> Iterator[Doubt]:
    """Two changes have one amount and one advice, as one restating allows for both."""
    standing = {
        kind: change
        for kind, change in changes.items()
        if change.is_material(booking, _not_restated(booking, kind))
    }
    if not standing:
        return
    try:
        excess = booking.reserve - _booked_once_restated(booking, changes)
        effect = "On the restated past, the settings book the same reserve."
        if abs(excess) > HALF_A_CENT:
            effect = (
                f"On the restated past, the settings book {spelled(abs(excess))} "
                f"{'less' if excess > 0 else 'more'} than the {spelled(booking.reserve)} of now."
            )
    except RefusalError:
        excess = max(abs(float((own.plain - own.restated).sum())) for own in standing.values())
        effect = "The booked method cannot be fitted to the restated past, so that gap is at stake."
    advice = advice_on(booking, changes, booking.matters(excess))
    for kind, change in standing.items():
        since = booking.data.on(change.basis).origins[change.shift.start]
        yield Doubt(
            kind,
            abs(excess),
            f"{_FINDINGS[kind][change.shift.is_up]} since about {since}. Before any tail, chain "
            f"ladder on {change.basis} leaves {spelled(change.plain.sum() - booking.paid)} to pay, "
            f"and {spelled(change.restated.sum() - booking.paid)} once the past is restated. "
            f"{effect} Ask the claims department what has changed. {advice}",
        )


def _booked_once_restated(booking: Booking, changes: Mapping[str, Change]) -> float:
    """The same fits, weights, adjustments and floor."""
    data = replace(booking.data, is_earlier=True, ultimates_only=True)
    settings, choice = booking.settings, booking.settings.choice
    past = (
        for_adequacy(data, restating_options(booking)) if ADEQUACY in changes else for_speed(data)
    )

    def refitted(key: FitKey) -> Estimate:
        (name, basis), options = key, settings.options_of(key[0])
        if name != NAME:
            return METHODS[name].fit(past, basis, options)
        if changes.keys() == {ADEQUACY, SPEED}:
            options = options.model_copy(update={"speed_on_incurred": True})
        return METHODS[name].fit(data, basis, options)

    fits = {key: refitted(key) for key in booking.relied_on}
    selected = blend(past, next(iter(fits.values())), fits, choice.by_origin, choice.adjustments)
    return selected.total.ultimate - booking.paid + floor_of(data, selected, choice)


def _not_restated(booking: Booking, kind: str) -> Floats:
    """By origin, the share of the reserve that rests on other methods."""
    is_refused = getattr(booking.settings.options.get(NAME), "speed_on_incurred", None) is False
    shares = shares_by_fit(booking.data, booking.settings, booking.relied_on)
    exposed = [
        own * (name != NAME or (kind == SPEED and basis == "incurred" and is_refused))
        for (name, basis), own in shares.items()
    ]
    return np.asarray(np.sum(exposed, axis=0))
