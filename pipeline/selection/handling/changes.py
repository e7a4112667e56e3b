"""The clear changes in the handling of claims that move chain ladder materially."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import AmountBasis, Floats, SegmentData
from pipeline.methods.options import AverageOptions, TailOptions
from pipeline.methods.registry import fit
from pipeline.methods.statuses.berquist_sherman import NAME, BerquistShermanOptions
from pipeline.methods.statuses.claim_numbers import statuses_behind
from pipeline.methods.statuses.shifts import Shift, adequacy_shift, speed_shift
from pipeline.selection.doubts import Booking
from pipeline.selection.ranges import HALF_A_CENT

ADEQUACY, SPEED = "case_adequacy", "settlement_speed"
# Of the booked reserve.
MATERIAL = 0.05

_TESTS: dict[str, tuple[AmountBasis, Callable[[SegmentData], Shift | None]]] = {
    ADEQUACY: ("incurred", adequacy_shift),
    SPEED: ("paid", speed_shift),
}


@dataclass(frozen=True)
class Change:
    """Chain ladder's ultimates on the ``basis`` that it distorts, ``plain`` and ``restated``."""

    basis: AmountBasis
    shift: Shift
    plain: Floats
    restated: Floats

    def is_material(self, booking: Booking, shares: Floats | float = 1.0) -> bool:
        """Either change, if upward, makes chain ladder overstate."""
        gap = (shares * (self.plain - self.restated)).sum() * (1 if self.shift.is_up else -1)
        return bool(gap > max(MATERIAL * abs(booking.reserve), HALF_A_CENT))


def changes_in(booking: Booking) -> dict[str, Change]:
    found = {}
    for kind, (basis, test) in _TESTS.items() if booking.data.statuses else ():
        # What cannot be restated has no amount at stake, and no method to name.
        with suppress(RefusalError):
            statuses_behind(booking.data, booking.data.on(basis), NAME)
            if shift := test(booking.data):
                found[kind] = Change(basis, shift, *_ultimates(booking, basis))
    return {kind: change for kind, change in found.items() if change.is_material(booking)}


def restating_options(booking: Booking) -> BerquistShermanOptions:
    """The actuary's trend and smoothing, but the data's word on speed."""
    own = booking.settings.options.get(NAME, ())
    return BerquistShermanOptions(
        **{name: value for name, value in own if name in ("trend", "smooth_adequacy")}
    )


def _ultimates(booking: Booking, basis: AmountBasis) -> tuple[Floats, Floats]:
    """Both with the booked pattern's judgement, which may allow for the change."""
    pattern = {
        name: value
        for name, value in booking.settings.options[booking.base.method]
        if name in AverageOptions.model_fields and name not in TailOptions.model_fields
    }
    own = restating_options(booking).model_dump(exclude_unset=True)
    data = replace(booking.data, is_earlier=True, ultimates_only=True)
    plain, restated = fit("mack", data, basis, **pattern), fit(NAME, data, basis, **pattern, **own)
    return plain.ultimate, restated.ultimate
