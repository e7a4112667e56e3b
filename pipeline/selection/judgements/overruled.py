"""What reviews have overruled. A review does not edit the settings' file, which would undo it.

A run keeps marks: of each entry of a list that a review has changed or withdrawn, and of how each
single setting stood before a review changed it. Where the file still matches one, the review holds.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pipeline.selection.judgements.carrying import left_by, restatements
from pipeline.selection.judgements.listed import LISTS, Judgement, judgements_of, with_judgements
from pipeline.settings.segment import SegmentSettings

# A matter, and what was said of it.
Mark = list[str]


def _matter(judgement: Judgement) -> str:
    """One tail for both bases and one for each are answers to the same question."""
    return "tail" if judgement.setting.endswith("tail") else judgement.setting


def _mark(matter: str, judgements: Sequence[Judgement]) -> Mark:
    said = (
        [each.name, each.stated, each.reason, getattr(each.value, "expires", None) or ""]
        for each in (replace(own, has_namesake=False) for own in judgements)
        if _matter(each) == matter
    )
    return [matter, json.dumps(sorted(said))]


def _mark_of(entry: Judgement) -> Mark:
    return _mark(entry.setting, [replace(entry, methods=())])


def marks_after_review(
    marks: Sequence[Mark], before: Sequence[Judgement], after: Sequence[Judgement]
) -> list[Mark]:
    singles = sorted({_matter(each) for each in (*before, *after) if each.setting not in LISTS})
    then, now = (
        [_mark(matter, side) for matter in singles]
        + [_mark_of(each) for each in side if each.setting in LISTS]
        for side in (before, after)
    )
    return [each for each in (*marks, *then) if each not in now]


@dataclass(frozen=True)
class Overruled:
    """``stated`` are the judgements of today's settings, before any are carried."""

    marks: Sequence[Mark]
    stated: Sequence[Judgement]

    @property
    def _singles(self) -> set[str]:
        """Also those on which the file has no judgement, as it may state the usual value."""
        matters = {matter for matter, _ in self.marks if matter not in LISTS}
        return {matter for matter in matters if _mark(matter, self.stated) in self.marks}

    @property
    def standing(self) -> list[Judgement]:
        singles = self._singles
        return [
            each
            for each in self.stated
            if _matter(each) not in singles and _mark_of(each) not in self.marks
        ]

    def applied_to(
        self,
        carried: SegmentSettings,
        approved: Sequence[Judgement],
        origins: Sequence[str],
        has_case_reserves: bool,
    ) -> tuple[SegmentSettings, list[str]]:
        """As if the file no longer stated them, and the settings in which that makes a change."""
        standing, in_force = self.standing, judgements_of(carried, has_case_reserves)
        matters = self._singles | {_matter(each) for each in self.stated if each not in standing}
        own = [each for each in standing if _matter(each) in matters]
        earlier = [each for each in approved if _matter(each) in matters]
        restated = set(restatements(own, earlier).values())
        judgements = [each for each in in_force if _matter(each) not in matters]
        for at, each in enumerate(earlier):
            judgements += () if at in restated else left_by(own, each, origins)
        judgements += own
        changed = sorted(m for m in matters if _mark(m, judgements) != _mark(m, in_force))
        if not changed:
            return carried, []
        reasons = {each.setting: each.reason for each in judgements if each.setting not in LISTS}
        given = {name: reason for name, reason in reasons.items() if reason}
        choice = carried.choice.model_copy(update={"reasons": given})
        reviewed = with_judgements(replace(carried, choice=choice), judgements, has_case_reserves)
        return reviewed, changed

    def kept(self, approved: Sequence[Judgement], in_force: Sequence[Judgement]) -> list[Mark]:
        """A setting that has moved on from the approved run's is the file's again."""
        entries = [_mark_of(each) for each in in_force if each.setting in LISTS]
        return [
            mark
            for mark in self.marks
            if mark not in entries
            and (mark[0] in LISTS or _mark(mark[0], in_force) == _mark(mark[0], approved))
        ]
