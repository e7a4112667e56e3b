"""The one thing to do about the changes, with its lines. benchmarks/handling tries it out."""

import json
from collections.abc import Collection

from pipeline.methods.estimate import FitKey
from pipeline.methods.statuses.berquist_sherman import NAME
from pipeline.selection.doubts import Booking
from pipeline.selection.handling.changes import ADEQUACY, SPEED
from pipeline.settings.segment import RECOMMENDED

LINES = "with these lines for the segment: "
# On incurred too, these follow the payments.
_READING_PAID = ("munich", "calibrated", "case_development", RECOMMENDED)


def advice_on(booking: Booking, kinds: Collection[str], is_moved: bool) -> str:
    """After a change of speed alone, incurred as booked is nearer than any restated triangle."""
    basis = "incurred" if ADEQUACY in kinds else "paid"
    can_rest_on_incurred = basis == "paid" and booking.data.incurred is not None
    is_on_incurred = not any(_reads_paid(booking, key) for key in booking.relied_on)
    if not is_moved or (can_rest_on_incurred and is_on_incurred):
        return f"The reserve can stay. As a check, hold it against {NAME} on {basis}."
    weights = " Change the weights by origin likewise." if booking.settings.choice.by_origin else ""
    if can_rest_on_incurred:
        method = booking.base.method
        other = _selecting(booking, "mack") if method in _READING_PAID[:-1] else {}
        return (
            f"Rest on incurred, which suffers far less, "
            f"{_spelled(other | {'selected_basis': 'incurred'})}{weights} Only if the case "
            f"reserves cannot be trusted, select {NAME} on paid, "
            f"{_spelled(_restating(booking, 'paid', kinds))}"
        )
    both = " for both changes" if len(kinds) > 1 else ""
    return f"Select {NAME} on {basis}{both}, {_spelled(_restating(booking, basis, kinds))}{weights}"


def _reads_paid(booking: Booking, key: FitKey) -> bool:
    rests_on = getattr(booking.settings.options_of(key[0]), "rests_on", None)
    return rests_on != "incurred" and (key[1] == "paid" or key[0] in _READING_PAID)


def _selecting(booking: Booking, method: str) -> dict[str, object]:
    listed = booking.settings.choice.methods
    return ({} if method in listed else {"methods": [*listed, method]}) | {
        "selected_method": method
    }


def _restating(booking: Booking, basis: str, kinds: Collection[str]) -> dict[str, object]:
    """A weighed tail is kept, as the method's own default is another."""
    lines = _selecting(booking, NAME) | {"selected_basis": basis}
    own = booking.settings.options.get(NAME)
    is_weighed = booking.base.parameters.get("tail_method") == "weighed"
    if is_weighed and getattr(own, "tail", None) != "weighed":
        lines[f"{NAME}.tail"] = "weighed"
    if basis == "incurred" and SPEED in kinds and getattr(own, "speed_on_incurred", None) is False:
        lines[f"{NAME}.speed_on_incurred"] = True
    return lines


def _spelled(lines: dict[str, object]) -> str:
    return f"{LINES}{'; '.join(f'{name} = {json.dumps(own)}' for name, own in lines.items())}."
