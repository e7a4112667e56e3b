"""Resolves a new run's judgements: carries the approved run's, and drops what has expired."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from pipeline.core.errors import InputError
from pipeline.core.periods import MAX_PERIODS, Calendar, parse_valuation_date
from pipeline.runs.judgements.precedent import Precedent
from pipeline.runs.judgements.withdrawals import require_known_withdrawals, withdrawn_by
from pipeline.selection.doubts import spelled
from pipeline.selection.judgements.carrying import Inheritance, carried_into
from pipeline.selection.judgements.listed import LISTS, Judgement, judgements_of
from pipeline.selection.judgements.overruled import Overruled
from pipeline.settings.blend import Adjustment
from pipeline.settings.closing import Settings
from pipeline.settings.segment import RECOMMENDED, SegmentSettings

OTHERS = ""

# What means something else on other origins, at other ages, or for another length of period.
_BY_ORIGIN = {"exclude", "by_origin", "adjustments"}
_BY_AGE = {"exclude", "factors", "mature_from"}
_BY_GRAIN = {"latest", "tail_periods", "future_inflation"}


@dataclass
class Resolution:
    """``left_out`` has, by segment, what the fit must raise doubts about: the settings as they
    would be ``as_carried``, and the names of judgements that are ``stranded`` on another grid.
    A segment ``is_inherited`` if only the approved run names it. Those that neither names take
    the entry OTHERS. ``overruled`` is what reviews have changed or withdrawn so far.
    """

    settings: Settings
    left_out: dict[str, dict[str, Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    has_carried: bool = False


def resolve_judgements(
    settings: Settings, calendar: Calendar, precedent: Precedent | None, has_case_reserves: bool
) -> Resolution:
    resolver = _Resolver(settings, calendar, precedent, has_case_reserves)
    if precedent:
        require_known_withdrawals(settings, precedent)
    defaults = resolver.resolved(None)
    segments = {}
    for name in dict.fromkeys([*settings.segments, *(precedent.special if precedent else ())]):
        own = resolver.resolved(name)
        if name in settings.segments or own != defaults:
            segments[name] = own.spelled_out()
    then, now = precedent and precedent.settings.sign_off, settings.sign_off
    if precedent and then and (then.accept_doubts, now.accept_doubts) == ("required", "optional"):
        resolver.found.warnings.append(
            f"The approved run {precedent.run_id} had to have its doubts accepted, and this one "
            'does not. To keep that, set accept_doubts = "required" under [sign_off].'
        )
    resolved = settings.model_copy(
        update={"defaults": defaults.spelled_out(), "segments": segments}
    )
    return replace(resolver.found, settings=resolved)


def day_of(text: str, calendar: Calendar, setting: str) -> date:
    try:
        return parse_valuation_date(text, calendar.year_starts)
    except InputError as error:
        raise InputError(f"Bad setting {setting} of an adjustment: {error}") from None


def has_expired(value: object, calendar: Calendar) -> bool:
    if not isinstance(value, Adjustment) or value.expires is None:
        return False
    return day_of(value.expires, calendar, "expires") < calendar.valuation_date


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
        self._shared = precedent.judgements(None) if precedent else []
        self._said_of_all: set[str] = set()
        self.found = Resolution(settings)

    def resolved(self, segment: str | None) -> SegmentSettings:
        """For all segments first, so that what holds for all of them is said once."""
        today = self._settings.for_segment(segment)
        left_out = self.found.left_out.setdefault(segment or OTHERS, {})
        if segment and segment not in self._settings.segments:
            left_out["is_inherited"] = True
        marks = self._precedent.overruled(segment) if self._precedent and segment else []
        overruled = Overruled(marks, judgements_of(today, self._has_case_reserves))
        earlier = self._still_standing(segment, today, overruled.standing)
        portable = [each for each in earlier if self._is_portable(each)]
        if stranded := [each.name for each in earlier if each not in portable]:
            left_out["stranded"] = stranded
        own = self._settings.segments.get(segment, {}) if segment else {}
        carried = today
        if portable:
            inheritance = Inheritance(portable, self._shared)
            carried = carried_into(
                self._settings.defaults, own, inheritance, self._origins, self._has_case_reserves
            )
        if overruled.marks:
            carried, changed = overruled.applied_to(
                carried, portable, self._origins, self._has_case_reserves
            )
            self._note_overruled(segment, today, changed)
        if self._settings.carries_judgement(today):
            self.found.has_carried |= bool(portable)
            self._note_overruled_defaults(segment, today, carried)
            today = carried
        elif carried != today:
            left_out["as_carried"] = self._unexpired(carried, segment).spelled_out()
        if overruled.marks:
            in_force = judgements_of(today, self._has_case_reserves)
            left_out["overruled"] = overruled.kept(portable, in_force)
        takes_prior = any(hasattr(each, "loss_ratio") for each in today.options.values())
        is_given = "loss_ratio" in (own if segment else self._settings.defaults)
        if is_given and not takes_prior and today.choice.fixed_method == RECOMMENDED:
            self._say(
                segment,
                "`recommended` takes its loss ratio from the data, so loss_ratio is not used. For "
                "a prior, list bornhuetter_ferguson under methods and give it weights by_origin.",
            )
        return self._unexpired(today, segment)

    def _note_overruled(
        self, segment: str | None, today: SegmentSettings, names: list[str]
    ) -> None:
        if not names or self._precedent is None:
            return
        outcome = "The settings hold, because they do not carry judgement forward."
        if self._settings.carries_judgement(today):
            outcome = "The review holds. To bring a line back, state it with another reason."
        self._say(
            segment,
            f"Under {', '.join(names)}, the settings still state what an approved review has "
            f"changed or withdrawn. {outcome} The workbench's download of run "
            f"{self._precedent.run_id} has the reviewed settings.",
        )

    def _still_standing(
        self, segment: str | None, today: SegmentSettings, stated: list[Judgement]
    ) -> list[Judgement]:
        """The approved run's judgements that are neither withdrawn nor expired.

        The defaults, and so any new segment, take only its rules.
        """
        if self._precedent is None:
            return []
        acting, served = withdrawn_by(today.choice.withdraw, self._precedent, segment)
        standing = []
        is_new = segment not in self._precedent.fitted_in
        for each in self._precedent.judgements(segment):
            if is_new and not each.is_rule:
                continue
            restated = [own for own in stated if own.is_like(each)]
            if each in acting and restated:
                self._say(segment, f"{each.name!r} is withdrawn, but the settings still state it.")
            elif (
                each in served
                and each not in acting
                and not restated
                and self._settings.carries_judgement(today)
            ):
                self._say(
                    segment,
                    f"The withdrawal of {each.subject!r} has served in an earlier run, so "
                    f"{each.name!r} is carried. Remove it, or give it a new reason to act again.",
                )
            if not has_expired(each.value, self._calendar):
                standing += [] if each in acting else [each]
            elif any(own.value.expires is None for own in restated):
                self._say(
                    segment,
                    f"{_described(each.value)} was to expire after {each.value.expires}. It stays, "
                    "because the settings state it without expires.",
                )
            elif self._settings.carries_judgement(today) and not restated:
                self._note_expiry(each.value, segment)
        return standing

    def _is_portable(self, judgement: Judgement) -> bool:
        if self._precedent is None:
            return True
        then, now = self._precedent.calendar, self._calendar
        grid = (then.grain, then.offset, self._precedent.settings.origin)
        if grid != (now.grain, now.offset, self._settings.origin):
            is_by_origin = isinstance(judgement.value, dict)
            return not is_by_origin and judgement.setting not in _BY_ORIGIN | _BY_AGE | _BY_GRAIN
        return then.months_left == now.months_left or judgement.setting not in _BY_AGE

    def _note_overruled_defaults(
        self, segment: str | None, today: SegmentSettings, carried: SegmentSettings
    ) -> None:
        in_force = judgements_of(carried, self._has_case_reserves)
        for each in judgements_of(today, self._has_case_reserves):
            if each.setting not in self._settings.defaults or each.setting in (*LISTS, "methods"):
                continue
            is_new = not any(map(each.is_like, self._shared))
            rivals = [own for own in in_force if own.setting == each.setting]
            if is_new and rivals and not any(map(each.is_like, rivals)):
                self._say(
                    segment,
                    f"{each.setting} under [defaults] does not hold, because {rivals[0].stated} is "
                    "carried for this segment. Set it for the segment, or withdraw that.",
                )

    def _unexpired(self, settings: SegmentSettings, segment: str | None) -> SegmentSettings:
        kept, day = [], self._calendar.valuation_date
        for adjustment in settings.choice.adjustments:
            confirmed = adjustment.confirmed
            if confirmed and day_of(confirmed, self._calendar, "confirmed") > day:
                raise InputError(
                    f"{_described(adjustment)} is confirmed at {confirmed}, which is after this "
                    f"closing. Give a date up to {day}."
                )
            if has_expired(adjustment, self._calendar):
                self._note_expiry(adjustment, segment)
            else:
                kept.append(adjustment)
        choice = settings.choice.model_copy(update={"adjustments": tuple(kept)})
        return replace(settings, choice=choice)

    def _note_expiry(self, adjustment: Adjustment, segment: str | None) -> None:
        self._say(
            segment,
            f"{_described(adjustment)} expired after {adjustment.expires}, and is left out.",
        )

    def _say(self, segment: str | None, text: str) -> None:
        message = f"Segment {segment}: {text}" if segment else text
        if text not in self._said_of_all and message not in self.found.warnings:
            self.found.warnings.append(message)
        if segment is None:
            self._said_of_all.add(text)


def _described(adjustment: Adjustment) -> str:
    amount = spelled(adjustment.amount, signed=True)
    return f"The adjustment of {amount} on {adjustment.origin} ({adjustment.reason})"
