"""Resolves a new run's judgements: carries the approved run's, and drops what has expired."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from pipeline.errors import InputError
from pipeline.methods.blend import Adjustment
from pipeline.periods import MAX_PERIODS, Calendar, parse_valuation_date
from pipeline.runs.precedent import Precedent
from pipeline.segment_settings import SegmentSettings
from pipeline.selection.carrying import Inheritance, carried_into, is_withdrawn
from pipeline.selection.doubts import spelled
from pipeline.selection.judgements import Judgement, judgements_of
from pipeline.settings import Settings
from pipeline.validation import unknown_name

OTHERS = ""

# What means something else on other origins, and what does so at other ages.
_BY_ORIGIN = {"exclude", "by_origin", "adjustments"}
_BY_AGE = {"exclude", "factors", "mature_from"}
_BY_GRAIN = {"latest", "tail_periods", "future_inflation"}


@dataclass
class Resolution:
    """``left_out`` has, by segment, what the fit must raise doubts about: the settings as they
    would be ``as_carried``, and the names of judgements that are ``stranded`` on another grid.
    A segment ``is_inherited`` if only the approved run names it. Those that neither names take
    the entry OTHERS.
    """

    settings: Settings
    left_out: dict[str, dict[str, Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    has_carried: bool = False


def resolve_judgements(
    settings: Settings, calendar: Calendar, precedent: Precedent | None, has_case_reserves: bool
) -> Resolution:
    resolver = _Resolver(settings, calendar, precedent, has_case_reserves)
    defaults = resolver.resolved(None)
    segments = {}
    for name in dict.fromkeys([*settings.segments, *(precedent.special if precedent else ())]):
        own = resolver.resolved(name)
        if name in settings.segments or own != defaults:
            segments[name] = own.spelled_out()
    resolver.require_known_withdrawals()
    resolved = settings.model_copy(
        update={"defaults": defaults.spelled_out(), "segments": segments}
    )
    return replace(resolver.found, settings=resolved)


def day_of(text: str, calendar: Calendar, setting: str) -> date:
    try:
        return parse_valuation_date(text, calendar.year_starts)
    except InputError as error:
        raise InputError(f"Bad setting {setting} of an adjustment: {error}") from None


class _Resolver:
    def __init__(
        self,
        settings: Settings,
        calendar: Calendar,
        precedent: Precedent | None,
        has_case_reserves: bool,
    ) -> None:
        self._settings, self._calendar, self._precedent = settings, calendar, precedent
        self._has_case_reserves = has_case_reserves
        periods = range(calendar.period - MAX_PERIODS + 1, calendar.period + 1)
        self._origins = [calendar.label(period) for period in periods]
        self._shared = self._portable(precedent.judgements(None)) if precedent else []
        self.found = Resolution(settings)

    def resolved(self, segment: str | None) -> SegmentSettings:
        today = self._settings.for_segment(segment)
        left_out = self.found.left_out.setdefault(segment or OTHERS, {})
        if segment and segment not in self._settings.segments:
            left_out["is_inherited"] = True
        earlier = self._precedent.judgements(segment) if self._precedent else []
        if not earlier:
            return self._unexpired(today, segment)
        portable = self._portable(earlier)
        carried = carried_into(
            self._settings.defaults,
            self._settings.segments.get(segment, {}) if segment else {},
            Inheritance([each for each in portable if not self._is_over(each.value)], self._shared),
            self._origins,
            self._has_case_reserves,
        )
        if stranded := [
            each.name
            for each in earlier
            if each not in portable
            and not self._is_over(each.value)
            and not any(is_withdrawn(each, own.name) for own in today.choice.withdraw)
        ]:
            left_out["stranded"] = stranded
        if (today.choice.judgement or self._settings.judgement) == "carry_forward":
            self.found.has_carried = True
            stated = judgements_of(today, self._has_case_reserves)
            for each in portable:
                if self._is_over(each.value) and all(own.subject != each.subject for own in stated):
                    self._note_expiry(each.value, segment)
            return self._unexpired(carried, segment)
        if carried != today:
            left_out["as_carried"] = self._unexpired(carried, segment).spelled_out()
        return self._unexpired(today, segment)

    def require_known_withdrawals(self) -> None:
        """A mistyped name would leave the judgement in place. One that has served may stay."""
        precedent = self._precedent
        if precedent is None:
            return
        for segment in (None, *self._settings.segments):
            names = {each.name for each in self._settings.for_segment(segment).choice.withdraw}
            if segment:
                names -= {each.name for each in self._settings.for_segment(None).choice.withdraw}
            if not names:
                continue
            reach = [segment] if segment else [None, *precedent.special]
            known = [each for name in reach for each in precedent.judgements(name)]
            done = (precedent.settings.for_segment(name).choice.withdraw for name in reach)
            for name in sorted(names - {each.name for own in done for each in own}):
                if not any(is_withdrawn(each, name) for each in known):
                    raise InputError(_unknown_withdrawal(name, known, precedent.run_id))

    def _portable(self, judgements: list[Judgement]) -> list[Judgement]:
        if self._precedent is None:
            return judgements
        then, now = self._precedent.calendar, self._calendar
        same_origins = (then.grain, then.offset, self._precedent.settings.origin) == (
            now.grain,
            now.offset,
            self._settings.origin,
        )
        bound = set() if same_origins else _BY_ORIGIN | _BY_AGE | _BY_GRAIN
        if then.months_left != now.months_left:
            bound = bound | _BY_AGE
        return [
            each
            for each in judgements
            if each.setting not in bound and (same_origins or not isinstance(each.value, dict))
        ]

    def _is_over(self, value: object) -> bool:
        if not isinstance(value, Adjustment) or value.expires is None:
            return False
        return day_of(value.expires, self._calendar, "expires") < self._calendar.valuation_date

    def _unexpired(self, settings: SegmentSettings, segment: str | None) -> SegmentSettings:
        kept = []
        for adjustment in settings.choice.adjustments:
            if adjustment.confirmed:
                day_of(adjustment.confirmed, self._calendar, "confirmed")
            if self._is_over(adjustment):
                self._note_expiry(adjustment, segment)
            else:
                kept.append(adjustment)
        choice = settings.choice.model_copy(update={"adjustments": tuple(kept)})
        return replace(settings, choice=choice)

    def _note_expiry(self, adjustment: Adjustment, segment: str | None) -> None:
        shared = self._settings.for_segment(None).choice.adjustments
        for_all = adjustment in (*shared, *(each.value for each in self._shared))
        message = (
            f"{f'Segment {segment}: the' if segment and not for_all else 'The'} adjustment of "
            f"{spelled(adjustment.amount, True)} on {adjustment.origin} ({adjustment.reason}) "
            f"expired after {adjustment.expires}, and is left out."
        )
        if message not in self.found.warnings:
            self.found.warnings.append(message)


def _unknown_withdrawal(name: str, known: list[Judgement], run_id: int) -> str:
    if not known:
        return f"Cannot withdraw {name!r}: the approved run {run_id} has no judgement there."
    hint = unknown_name("judgement", name, {each.name for each in known})
    return f"Cannot withdraw from the approved run {run_id}. {hint}"
