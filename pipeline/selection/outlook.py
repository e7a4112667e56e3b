"""What a segment's selected reserve expects to be paid and incurred in each future period."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, SegmentData
from pipeline.methods.estimate import Estimate
from pipeline.methods.registry import fit
from pipeline.methods.timing import future_increments, payments, tail_shares
from pipeline.selection.fits import SegmentFits
from pipeline.selection.rule import Selection


@dataclass(frozen=True)
class Outlook:
    """``method`` is the selected one, or for a blend the one that it starts from."""

    method: str
    paid: Floats
    incurred: Floats | None


def outlook_of(
    fits: SegmentFits, selection: Selection, data: SegmentData, per_year: int
) -> Outlook:
    estimates, method = fits.closing.estimates, fits.relied_on[0][0]
    selected = estimates[selection.method, selection.basis]

    def on(basis: Basis) -> Estimate | None:
        for name in (selection.method, method, "mack"):
            if (name, basis) in estimates:
                return estimates[name, basis]
        with suppress(RefusalError):
            return fit("mack", data, basis)
        return None

    paid, incurred = on("paid"), on("incurred")
    tail = tail_shares(paid, per_year)
    reserves = np.asarray(selected.ultimate - data.on("paid").latest)
    return Outlook(
        method,
        payments(reserves, paid, tail),
        future_increments(incurred, tail) if incurred else None,
    )
