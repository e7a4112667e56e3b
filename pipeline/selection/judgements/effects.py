"""What a segment's reserve would be under other judgements."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pipeline.core.errors import InputError
from pipeline.core.triangle import SegmentData
from pipeline.selection.fits import FitsOnDemand, reserve_by_rule
from pipeline.selection.floor import floor_of
from pipeline.selection.judgements.listed import Judgement, judgements_of, with_judgements
from pipeline.settings.segment import SegmentSettings


@dataclass(frozen=True)
class Effect:
    """On the selected reserve, and on the booked one, where a floor may swallow some of it."""

    selected: float
    booked: float


class WhatIf:
    """Each answer is the reserve as it is, less the reserve otherwise; None if that is refused."""

    def __init__(self, data: SegmentData, settings: SegmentSettings) -> None:
        self._data = replace(data, is_earlier=True, ultimates_only=True)
        self._settings, self._has_case_reserves = settings, data.incurred is not None
        self.judgements = judgements_of(settings, self._has_case_reserves)
        self._as_it_is: Effect | None = None

    def against(self, other: SegmentSettings) -> Effect | None:
        self._as_it_is = self._as_it_is or self._ultimates(self._settings)
        own, theirs = self._as_it_is, self._ultimates(other)
        if own is None or theirs is None:
            return None
        return Effect(own.selected - theirs.selected, own.booked - theirs.booked)

    def against_judgements(self, judgements: Sequence[Judgement]) -> Effect | None:
        return self.against(with_judgements(self._settings, judgements, self._has_case_reserves))

    def effect_of(self, judgement: Judgement) -> Effect | None:
        """With all others in place, so the effects need not add up."""
        return self.against_judgements([each for each in self.judgements if each is not judgement])

    def _ultimates(self, settings: SegmentSettings) -> Effect | None:
        data = self._data
        try:
            _, estimate = reserve_by_rule(data, FitsOnDemand(data, settings), settings.choice)
        except InputError:
            return None
        ultimate = float(estimate.ultimate.sum())
        return Effect(ultimate, ultimate + floor_of(data, estimate, settings.choice))
