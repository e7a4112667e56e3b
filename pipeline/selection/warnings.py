"""A segment's ordinary warnings: each said once, those on the booked reserve first."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.methods.estimate import Doubt, FitKey
from pipeline.methods.slips.explaining import FarOff
from pipeline.selection.fits import SegmentFits

# The ranks. Warnings on the closing as a whole, or on a segment as a whole, have the first.
OF_THE_WHOLE, ON_THE_BOOKED, NOT_FITTED, ON_ITS_REFIT, ON_OTHER_METHODS = range(1, 6)


@dataclass(frozen=True)
class FitWarning:
    """``also`` names the other fits that it holds for."""

    step: str
    method: str
    basis: str
    message: str
    rank: int
    also: str | None


def merged_warnings(fits: SegmentFits, doubts: Sequence[Doubt] = ()) -> list[FitWarning]:
    """That the one fit of the reserve is far off is not said again beside `outside_range`."""
    is_doubted = any(doubt.kind == "outside_range" for doubt in doubts)

    def rank_of(step: str, key: FitKey) -> int:
        if key in fits.relied_on:
            return ON_THE_BOOKED if step == "fit" else ON_ITS_REFIT
        return NOT_FITTED if key in fits.closing.refusals else ON_OTHER_METHODS

    groups: dict[tuple[str, str, str], list[FitKey]] = {}
    for step, key, message in sorted(fits.warnings(), key=lambda each: rank_of(*each[:2])):
        if is_doubted and isinstance(message, FarOff) and fits.relied_on == [key]:
            continue
        # A refusal stays with its method: it is all that says why that has no figures.
        owner = key[0] if key in fits.closing.refusals else ""
        groups.setdefault((step, message, owner), []).append(key)
    return [
        FitWarning(
            step,
            *first,
            message,
            rank_of(step, first),
            ", ".join(f"{method} on {basis}" for method, basis in others) or None,
        )
        for (step, message, _), (first, *others) in groups.items()
    ]
