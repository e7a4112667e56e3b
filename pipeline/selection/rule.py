"""Which of a segment's estimates becomes its reserve."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import BASES, Basis, SegmentData
from pipeline.methods.estimate import FitKey

# Munich's last two steps rest on the two oldest origins, so those must be at rest.
OLDEST = 2


@dataclass(frozen=True)
class Selection:
    method: str
    basis: Basis
    reason: str
    is_fallback: bool = False


def still_developing(data: SegmentData, tolerance: float) -> str | None:
    """What shows that the oldest origins have not finished developing; None if they have."""
    paid, incurred = data.pair("The choice of a method")
    if paid.width < OLDEST + 2:
        return f"there are only {paid.width} development periods"
    for row, origin in enumerate(paid.origins[:OLDEST]):
        size = incurred.latest[row]
        if size <= 0:
            return f"origin {origin} has nothing incurred to judge by"
        case_share = abs(size - paid.latest[row]) / size
        if case_share > tolerance:
            return f"origin {origin} holds {case_share:.2%} of its incurred in case reserves"
        for basis in BASES:
            last_steps = np.diff(data.on(basis).values[row, -OLDEST - 1 :])
            moved = np.nansum(np.abs(last_steps)) / size
            if moved > tolerance:
                return f"{basis} of origin {origin} moved by {moved:.2%} in the last two steps"
    return None


def select(
    data: SegmentData,
    fitted: Collection[FitKey],
    methods: Collection[str],
    method: str | None,
    basis: Basis | None,
    tolerance: float,
) -> Selection:
    """Bestová's rule (section 6.2), unless the settings give ``method`` or ``basis``."""
    if method is not None:
        wanted, reason = method, "Chosen in the settings."
    elif len(methods) == 1:
        wanted, reason = next(iter(methods)), "The only method in the settings."
    elif data.incurred is None:
        wanted, reason = "mack", "There are no case reserves."
    elif sign := still_developing(data, tolerance):
        wanted, reason = "mack", f"Development has not finished: {sign}."
    else:
        wanted, reason = "munich", "The oldest origins have finished developing."
    if wanted not in methods:
        stand_in = "mack" if "mack" in methods else next(iter(methods))
        wanted, reason = stand_in, f"{reason} The settings do not list {wanted}."
    first_choice = (wanted, basis or ("incurred" if data.incurred else "paid"))
    if first_choice in fitted:
        return Selection(*first_choice, reason)

    missing = f"{wanted} on {first_choice[1]} could not be fitted"
    # What the settings fix is never swapped for something else.
    for other_basis in [basis] if basis else reversed(BASES):
        for other_method in [method] if method else ["mack", *methods]:
            if (other_method, other_basis) in fitted:
                return Selection(other_method, other_basis, f"{reason} But {missing}.", True)
    raise RefusalError(f"{missing}.")
