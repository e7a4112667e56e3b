"""The slips of unit in several of a segment's fits, each said once."""

from collections.abc import Collection, Iterable

from pipeline.core.triangle import SegmentData
from pipeline.methods.estimate import Doubt, FitKey
from pipeline.methods.slips.found import Subject, slips_of
from pipeline.settings.segment import SegmentSettings


def slips_in(
    data: SegmentData,
    settings: SegmentSettings,
    fits: Iterable[FitKey],
    without: Collection[Subject],
) -> dict[tuple[FitKey, str], Doubt]:
    """By fit and message. Of each kind, those of the first fit that has any."""
    found: dict[tuple[FitKey, str], Doubt] = {}
    for method, basis in fits:
        if method in settings.options:
            said = {slip.kind for slip in found.values()}
            for slip in slips_of(data, method, basis, settings.options_of(method), without):
                if slip.kind not in said:
                    found[(method, basis), slip.message] = slip
    return found
