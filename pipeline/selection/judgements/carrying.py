"""An approved run's judgements, carried into a later closing's settings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, product
from operator import attrgetter
from typing import Any

from pipeline.methods.registry import METHODS
from pipeline.selection.judgements.listed import (
    LISTS,
    Judgement,
    as_layer,
    judgements_of,
    methods_needed,
    with_judgements,
)
from pipeline.settings.blend import Adjustment, OriginWeights
from pipeline.settings.segment import SegmentSettings, resolve

Layer = Mapping[str, Any]

_DATES = ("expires", "confirmed")
_LIKENESSES = (("reason", "amount", "expires"), ("reason", "amount"), ("reason",), ("amount",))


@dataclass(frozen=True)
class Inheritance:
    """A segment's judgements that still stand, and those that their run had for all segments."""

    judgements: Sequence[Judgement]
    shared: Sequence[Judgement]


def carried_into(
    defaults: Layer,
    own: Layer,
    inheritance: Inheritance,
    origins: Sequence[str],
    has_case_reserves: bool,
) -> SegmentSettings:
    """Today's settings override what they name, and add to the lists.

    As in any settings, what was judged for one segment goes before what is said of all.
    """
    today = resolve({"defaults": defaults, "segment": own}, has_case_reserves)
    kept = inheritance.judgements
    single = [each for each in kept if each.setting not in LISTS]
    for_all = [each for each in single if any(map(each.is_like, inheritance.shared))]
    for_this = [each for each in single if each not in for_all]
    layers = {
        "carried for all": as_layer(for_all, METHODS),
        "defaults": defaults,
        "carried": as_layer(for_this, METHODS),
        "segment": own,
    }
    stated = judgements_of(today, has_case_reserves)
    replaced = set(restatements(stated, kept).values())
    entries = [
        left
        for at, each in enumerate(kept)
        if each.setting in LISTS and at not in replaced
        for left in left_by(stated, each, origins)
    ]
    chosen = [
        Judgement(setting, layer[setting], "")
        for layer in layers.values()
        for setting in ("methods", "selection", "selected_method")
        if setting in layer
    ]
    weights = [each for each in (*stated, *entries) if each.setting == "by_origin"]
    layers["methods"] = {"methods": methods_needed([*chosen, *weights])}
    merged = resolve(layers, has_case_reserves)
    judgements = judgements_of(merged, has_case_reserves)
    for at, was_at in restatements(judgements, kept).items():
        judgements[at] = _with_dates_of(kept[was_at], judgements[at])
    reasons = {
        each.setting: each.reason
        for each in single
        if each.reason and any(map(each.is_like, judgements))
    }
    choice = merged.choice.model_copy(update={"reasons": reasons | merged.choice.reasons})
    return with_judgements(
        replace(merged, choice=choice), [*entries, *judgements], has_case_reserves
    )


def restatements(stated: Sequence[Judgement], carried: Sequence[Judgement]) -> dict[int, int]:
    """Reworded or revalued, an adjustment is still the same one, and must not count twice.

    Each of today's stands for at most one that is carried: the most alike. They are paired by
    their positions, because two adjustments may be equal.
    """
    new, old = (
        [(at, each.value) for at, each in enumerate(side) if each.setting == "adjustments"]
        for side in (stated, carried)
    )
    pairs: dict[int, int] = {}
    for fields in _LIKENESSES:
        alike = attrgetter("origin", *fields)
        for (at, own), (was_at, earlier) in product(new, old):
            if at not in pairs and was_at not in pairs.values() and alike(own) == alike(earlier):
                pairs[at] = was_at
    return pairs


def _with_dates_of(earlier: Judgement, stated: Judgement) -> Judgement:
    """To state an adjustment again, as confirming it does, leaves its expiry as it was."""
    dates = {name: getattr(stated.value, name) or getattr(earlier.value, name) for name in _DATES}
    return replace(stated, value=stated.value.model_copy(update=dates))


def left_by(
    stated: Sequence[Judgement], carried: Judgement, origins: Sequence[str]
) -> Iterator[Judgement]:
    """What today's entries leave of a carried one."""
    rivals = [each for each in stated if each.setting == carried.setting]
    value = carried.value
    if isinstance(value, OriginWeights):
        # Named origins go before ages anyway, and a rolling rule outlasts them.
        rivals = [each for each in rivals if value.first or not each.value.first]
        taken = {row for each in rivals for row in each.value.rows_in(origins)}
        yield from (replace(carried, value=rule) for rule in outside_of(value, taken, origins))
    elif isinstance(value, Adjustment):
        yield carried
    elif same := [each for each in rivals if each.subject == carried.subject]:
        methods = (name for name in METHODS if carried.holds_for(name))
        if left := tuple(name for name in methods if not any(e.holds_for(name) for e in same)):
            yield replace(carried, methods=left)
    else:
        yield carried


def outside_of(
    rule: OriginWeights, taken: set[int], origins: Sequence[str]
) -> Iterator[OriginWeights]:
    rows = rule.rows_in(origins)
    if taken.isdisjoint(rows):
        yield rule
        return
    for is_taken, group in groupby(rows, taken.__contains__):
        run = list(group)
        if is_taken:
            continue
        span: dict[str, Any] = {"ages": (len(origins) - run[-1], len(origins) - run[0])}
        if rule.first:
            last = rule.last if run[-1] == rows[-1] else origins[run[-1]]
            span = {"first": origins[run[0]], "last": last}
        yield OriginWeights(weights=rule.weights, reason=rule.reason, **span)
