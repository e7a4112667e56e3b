"""Doubts about a change in how claims are reserved or settled, which misleads chain ladder."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import AmountBasis, Floats, SegmentData
from pipeline.methods.estimate import Doubt, Estimate
from pipeline.methods.options import AverageOptions, TailOptions
from pipeline.methods.registry import fit
from pipeline.methods.slips.wording import spelled
from pipeline.methods.statuses.berquist_sherman import NAME
from pipeline.methods.statuses.claim_numbers import statuses_behind
from pipeline.methods.statuses.shifts import Shift, adequacy_shift, speed_shift
from pipeline.selection.blend import origin_weights
from pipeline.selection.doubts import Booking
from pipeline.selection.ranges import HALF_A_CENT

# Of the booked reserve.
MATERIAL = 0.05
_OWN_OPTIONS = ("trend", "speed_on_incurred")


@dataclass(frozen=True)
class _Kind:
    """``findings`` are for a shift down, and up."""

    name: str
    basis: AmountBasis
    test: Callable[[SegmentData], Shift | None]
    findings: tuple[str, str]


_KINDS = (
    _Kind(
        "case_adequacy",
        "incurred",
        adequacy_shift,
        ("Case reserves have become weaker", "Case reserves have become stronger"),
    ),
    _Kind(
        "settlement_speed",
        "paid",
        speed_shift,
        ("Claims have been closing more slowly", "Claims have been closing faster"),
    ),
)


def handling_doubts(booking: Booking) -> Iterator[Doubt]:
    for kind in _KINDS if booking.data.statuses else ():
        # What cannot be restated has no amount at stake, and no method to name.
        with suppress(RefusalError):
            yield from _doubt(booking, kind)


def _doubt(booking: Booking, kind: _Kind) -> Iterator[Doubt]:
    triangle = booking.data.on(kind.basis)
    statuses_behind(booking.data, triangle, NAME)
    exposed = _not_restated(booking, kind)
    if not exposed.any() or (shift := kind.test(booking.data)) is None:
        return
    plain, restated = _ultimates(booking, kind.basis)
    # Either change, if upward, makes chain ladder overstate.
    amount = float(exposed @ (plain - restated)) * (1 if shift.is_up else -1)
    if amount <= max(MATERIAL * abs(booking.reserve), HALF_A_CENT):
        return
    gap = f"; {spelled(amount)} of the gap is not yet allowed for" if (exposed < 1).any() else ""
    advice = f"To allow for it, select {NAME} on {kind.basis}."
    if all(name == "mack" and basis != kind.basis for name, basis in booking.relied_on):
        advice = (
            f"The booked reserve rests on {booking.base.basis}, which suffers less from this. "
            f"Hold it against {NAME} on {kind.basis}."
        )
    yield Doubt(
        kind.name,
        amount,
        f"{kind.findings[shift.is_up]} since about {triangle.origins[shift.start]}. Before any "
        f"tail, chain ladder on {kind.basis} leaves {spelled(plain.sum() - booking.paid)} to pay, "
        f"and {spelled(restated.sum() - booking.paid)} once the past is restated{gap}. Ask the "
        f"claims department what has changed. {advice}",
    )


def _ultimates(booking: Booking, basis: AmountBasis) -> tuple[Floats, Floats]:
    """As it is and restated, both with the booked pattern's judgement, which may allow for it."""
    options = booking.settings.options
    pattern = {
        name: value
        for name, value in options[booking.base.method]
        if name in AverageOptions.model_fields and name not in TailOptions.model_fields
    }
    own = {name: value for name, value in options.get(NAME, ()) if name in _OWN_OPTIONS}
    data = replace(booking.data, is_earlier=True, ultimates_only=True)
    plain, restated = fit("mack", data, basis, **pattern), fit(NAME, data, basis, **pattern, **own)
    return plain.ultimate, restated.ultimate


def _not_restated(booking: Booking, kind: _Kind) -> Floats:
    """By origin, the share of the reserve that rests on other methods."""

    def is_exposed(own: Estimate) -> bool:
        if own.method != NAME:
            return True
        is_refused = getattr(booking.settings.options[NAME], "speed_on_incurred", None) is False
        return kind.basis == "paid" and own.basis == "incurred" and is_refused

    weights = origin_weights(booking.data, booking.base, booking.settings.choice.by_origin)
    exposed, ruled = np.zeros((2, len(booking.base.ultimate)))
    for key, shares in weights:
        exposed, ruled = exposed + shares * is_exposed(booking.relied_on[key]), ruled + shares
    return np.where(ruled > 0, exposed, float(is_exposed(booking.base)))
