"""A segment's triangles and settings in; its fits, selection, range and doubts out."""

from dataclasses import dataclass, replace

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import SegmentData
from pipeline.methods.estimate import Doubt, Estimate
from pipeline.selection.doubts import Booking, doubts_about, ranked, spelled
from pipeline.selection.fits import SegmentFits
from pipeline.selection.handling.changes import changes_in
from pipeline.selection.handling.doubts import handling_doubts
from pipeline.selection.handling.triangles import behind_the_reserve
from pipeline.selection.judgements.effects import WhatIf
from pipeline.selection.ranges import Range, guessed_range, range_fit, range_of
from pipeline.selection.rule import Selection
from pipeline.settings.segment import RECOMMENDED, SegmentSettings


@dataclass(frozen=True)
class Reserved:
    """``booked`` is the ``selected`` ultimate, less paid, plus the floor."""

    fits: SegmentFits
    selection: Selection
    selected: Estimate
    booked: float
    range: Range
    yardstick: Estimate | None
    doubts: list[Doubt]
    what_if: WhatIf
    # The triangles that the range rests on, where they are not the segment's own.
    restated: SegmentData | None = None

    @property
    def percentile(self) -> float:
        return self.range.percentile_of(self.booked)


def reserve_segment(
    data: SegmentData, settings: SegmentSettings, year_ago: SegmentData | None = None
) -> Reserved:
    """Raises RefusalError if the settings leave the segment without a reserve."""
    fits = SegmentFits(data, year_ago, settings)
    selection = fits.choose()
    estimates = fits.closing.estimates
    selected = estimates[selection.method, selection.basis]
    paid = float(data.on("paid").latest.sum())
    adjustments = float(selected.parameters.get("adjustments", 0.0))
    relied_on = {key: estimates[key] for key in fits.relied_on if key in estimates}
    past = behind_the_reserve(data, settings, relied_on)
    is_restated = past is not data
    own = estimates.get((RECOMMENDED, "incurred" if data.incurred else "paid"))
    yardstick, doubts = None, []
    try:
        yardstick = range_fit(past, settings, fits.relied_on[0][0], None if is_restated else own)
        liability = range_of(yardstick, paid, adjustments)
    except RefusalError as refusal:
        unadjusted = selected.total.ultimate - paid - adjustments
        liability = guessed_range(unadjusted, adjustments)
        doubts.append(_no_range(unadjusted, refusal))
    what_if = WhatIf(data, settings)
    booking = Booking(data, settings, selected, relied_on, yardstick, liability, what_if)
    changes = changes_in(booking)
    booking = replace(booking, is_range_restated=is_restated, has_handling_changed=bool(changes))
    doubts = ranked([*doubts, *doubts_about(booking), *handling_doubts(booking, changes)])
    return Reserved(
        fits,
        selection,
        selected,
        booking.reserve,
        liability,
        yardstick,
        doubts,
        what_if,
        past if is_restated else None,
    )


def _no_range(reserve: float, refusal: RefusalError) -> Doubt:
    return Doubt(
        "fallback",
        abs(reserve),
        f"The data gives no range. {refusal} The fallback is a log-normal about the selected "
        f"{spelled(reserve)}, with an error as large as that. Judge the reserve by other means.",
    )
