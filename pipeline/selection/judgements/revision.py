"""A segment's settings after a reviewer's edits, and how they differ from the published ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from pipeline.selection.judgements.edits import (
    NO_REASON,
    WITHDRAWN,
    Edit,
    Slate,
    key_of,
    keys_of,
    with_reason,
)
from pipeline.selection.judgements.listed import LISTS, Judgement, judgements_of, with_judgements
from pipeline.settings.segment import SegmentSettings


@dataclass(frozen=True)
class Line:
    """A judgement of the revised settings, or one that they no longer have."""

    judgement: Judgement
    state: Literal["kept", "new", "withdrawn"]
    reason: str
    key: str

    @property
    def lacks_reason(self) -> bool:
        """Methods that are only listed, for comparison, are no view on the reserve."""
        return self.state != "kept" and not self.reason and self.judgement.setting != "methods"


@dataclass(frozen=True)
class Revision:
    """``replaced`` are the published judgements that it lacks, whether or not others stand in."""

    settings: SegmentSettings
    lines: list[Line]
    replaced: list[Judgement]
    is_changed: bool

    @property
    def judgements(self) -> list[Judgement]:
        return [line.judgement for line in self.lines if line.state != "withdrawn"]

    @property
    def changes(self) -> list[Line]:
        return [line for line in self.lines if line.state != "kept"]

    @property
    def ended_weights(self) -> list[str]:
        """The first origins of weights that held for all later ones too, and now have an end."""
        return [
            each.value.first
            for each in self.replaced
            if _is_open_ended(each)
            and not any(map(_is_open_ended, self.judgements))
            and not any(line.judgement == each for line in self.lines)
        ]

    @property
    def unexplained(self) -> list[Line]:
        return [line for line in self.lines if line.lacks_reason]


def revise(
    published: SegmentSettings,
    edits: Sequence[Edit],
    origins: Sequence[str],
    has_case_reserves: bool,
) -> Revision:
    before = judgements_of(published, has_case_reserves)
    slate = Slate(origins, before, list(before))
    for edit in edits:
        edit.apply(slate)
    stated = [_as_published(each, before) for each in slate.judgements]
    reasons = {each.setting: each.reason for each in stated if each.setting not in LISTS}
    given = {name: text for name, text in reasons.items() if text and text != NO_REASON}
    choice = published.choice.model_copy(update={"reasons": given})
    settings = with_judgements(replace(published, choice=choice), stated, has_case_reserves)
    after = judgements_of(settings, has_case_reserves)
    lines, replaced = list[Line](), list(before)
    for key, each in zip(keys_of(after), after, strict=True):
        same = next((own for own in replaced if _is_same(each, own)), None)
        if same:
            replaced.remove(same)
        lines.append(Line(each, "kept" if same else "new", _reason_of(each), key))
    lines += _withdrawn(replaced, [line.judgement for line in lines if line.state == "new"], slate)
    is_changed = any(line.state != "kept" for line in lines)
    return Revision(settings if is_changed else published, lines, replaced, is_changed)


def _is_open_ended(judgement: Judgement) -> bool:
    rule = judgement.value
    return judgement.setting == "by_origin" and bool(rule.first) and rule.last is None


def _reason_of(judgement: Judgement) -> str:
    return "" if judgement.reason == NO_REASON else judgement.reason


def _is_same(one: Judgement, other: Judgement) -> bool:
    return replace(one, has_namesake=False) == replace(other, has_namesake=False)


def _as_published(judgement: Judgement, published: Sequence[Judgement]) -> Judgement:
    """One that was taken away and put back is no change, and has its reason again."""
    if judgement.reason != NO_REASON:
        return judgement
    same = (each for each in published if each.is_like(judgement) and not each.methods)
    return next((with_reason(judgement, each.reason) for each in same), judgement)


def _withdrawn(gone: Sequence[Judgement], new: Sequence[Judgement], slate: Slate) -> Iterator[Line]:
    """An adjustment stands in for one other at most: one of its amount, if there is any."""
    left = list(new)
    for each in sorted(gone, key=lambda old: not any(map(old.is_like, new))):
        stand_ins = [other for other in left if _stands_in(other, each, slate.origins)]
        if not stand_ins:
            key = WITHDRAWN + key_of(each)
            yield Line(each, "withdrawn", slate.why_withdrawn.get(key, ""), key)
        elif each.setting == "adjustments":
            left.remove(max(stand_ins, key=each.is_like))


def _stands_in(new: Judgement, old: Judgement, origins: Sequence[str]) -> bool:
    if new.setting == old.setting == "by_origin":
        return not set(new.value.rows_in(origins)).isdisjoint(old.value.rows_in(origins))
    if new.setting == old.setting == "exclude":
        return str(new.value) == str(old.value)
    return new.subject == old.subject or (new.setting, old.kind) == ("tail", "tail")
