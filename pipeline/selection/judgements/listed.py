"""A segment's settings as a list of judgements: all in which they depart from the usual."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic_core import to_jsonable_python

from pipeline.methods.options import Exclusion, Pick
from pipeline.methods.registry import METHODS
from pipeline.settings.blend import Adjustment, OriginWeights, fit_key
from pipeline.settings.segment import Choice, SegmentSettings, resolve, usual_options

KINDS = {
    "exclude": "exclusion",
    "factors": "pick",
    **dict.fromkeys(("average", "latest", "without_high_low", "case_average"), "average"),
    **dict.fromkeys(("smooth_from", "smooth_with", "smooth_basis"), "average"),
    **dict.fromkeys(("tail", "paid_tail", "incurred_tail", "last_age"), "tail"),
    **dict.fromkeys(("selection", "selected_method", "selected_basis"), "method"),
    "by_origin": "weight",
    **dict.fromkeys(("loss_ratio", "trend", "decay", "rate_index"), "prior"),
    "adjustments": "adjustment",
    "floor_ibnr": "floor",
}
LISTS = ("exclude", "factors", "by_origin", "adjustments")
# How the work is done and recorded, which is no view on the reserve.
_HOUSEKEEPING = {"draws", "seed", "significance", "periods_in_a_year"}
_HOUSEKEEPING |= {"past_year_ends", "judgement", "withdraw", "reasons"}


@dataclass(frozen=True)
class Judgement:
    """One setting, or one entry of a list. ``methods`` is empty where it holds for all."""

    setting: str
    value: Any
    reason: str
    methods: tuple[str, ...] = ()
    has_namesake: bool = False

    @property
    def kind(self) -> str:
        return KINDS.get(self.setting, "method" if self.setting == "methods" else "option")

    @property
    def is_incidental(self) -> bool:
        """Such a setting is of interest only where it moves the reserve."""
        return self.setting not in KINDS

    @property
    def is_rule(self) -> bool:
        """Whether it can hold for a triangle that nobody had seen when it was made."""
        if isinstance(self.value, OriginWeights):
            return self.value.first is None
        is_typed_tail = self.setting.endswith("tail") and not isinstance(self.value, str)
        return self.setting not in LISTS and not is_typed_tail

    @property
    def subject(self) -> str:
        """What it is about, whatever it says of that."""
        match value := self.value:
            case Exclusion():
                return f"exclude {value}" + (f" on {value.basis}" if value.basis else "")
            case Pick():
                return f"factor from development {value.development} on {value.basis}"
            case OriginWeights():
                return f"weights {value.origins}"
            case Adjustment():
                return f"adjustment {value.origin}"
        return self.setting

    @property
    def name(self) -> str:
        if self.has_namesake:
            return f"{self.subject} ({self.reason})"
        return self.subject + (f" for {', '.join(self.methods)}" if self.methods else "")

    @property
    def stated(self) -> str:
        match value := self.value:
            case Exclusion():
                return "excluded"
            case Pick():
                return repr(value.factor)
            case OriginWeights():
                return value.shares
            case Adjustment():
                return f"{value.amount:+,.2f}"
            case str():
                return value
        return json.dumps(to_jsonable_python(value), sort_keys=True)

    def holds_for(self, method: str) -> bool:
        takes_it = self.setting in METHODS[method].options.model_fields
        return takes_it and (not self.methods or method in self.methods)

    def is_called(self, name: str) -> bool:
        """With its reason in brackets too, which a namesake needed that may since have gone."""
        names = (self.name, self.subject, f"{self.subject} ({self.reason})")
        return name.split() in (each.split() for each in names)

    def is_like(self, other: "Judgement") -> bool:
        return (self.subject, self.stated) == (other.subject, other.stated)


def judgements_of(settings: SegmentSettings, has_case_reserves: bool) -> list[Judgement]:
    choice = settings.choice
    # The selection brings its own method along.
    usual = Choice(selection=choice.selection).model_copy(update={"selection": "bestova"})
    found = list(_departures(choice, usual, choice))
    holders: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    first: dict[tuple[str, str], Judgement] = {}
    for method, options in settings.options.items():
        for each in _departures(options, usual_options(method, has_case_reserves), choice):
            first.setdefault((each.subject, each.stated), each)
            holders[each.subject, each.stated].append(method)
    for key, each in first.items():
        others = (
            options
            for method, options in settings.options.items()
            if each.holds_for(method) and method not in holders[key]
        )
        is_general = all(getattr(options, each.setting) == each.value for options in others)
        found.append(each if is_general else replace(each, methods=tuple(holders[key])))
    names = Counter(each.name for each in found)
    return [replace(each, has_namesake=names[each.name] > 1) for each in found]


def _departures(given: Any, usual: Any, choice: Choice) -> Iterator[Judgement]:
    for setting, value in given:
        if setting in LISTS:
            yield from (Judgement(setting, entry, entry.reason) for entry in value)
        elif setting == "smooth_with" and given.smooths_as_the_tail:
            continue
        elif setting not in _HOUSEKEEPING and value != getattr(usual, setting):
            yield Judgement(setting, value, choice.reasons.get(setting, ""))


def as_layer(judgements: Iterable[Judgement], methods: Iterable[str]) -> dict[str, Any]:
    """The settings that state them, with a table for each of these methods."""
    layer: dict[str, Any] = {method: {} for method in methods}
    tables = list(layer.items())
    for each in judgements:
        places = [table for method, table in tables if each.holds_for(method)]
        for place in [layer] if each.setting in Choice.model_fields else places:
            if each.setting in LISTS:
                place.setdefault(each.setting, []).append(each.value)
            else:
                place[each.setting] = each.value
    return layer


def methods_needed(judgements: Sequence[Judgement]) -> tuple[str, ...]:
    """Those that the last list names, and those that the selection and the weights rest on."""
    last = {each.setting: each.value for each in judgements}
    rules = (each.value for each in judgements if each.setting == "by_origin")
    named = [
        *last.get("methods", Choice().methods),
        last.get("selection"),
        last.get("selected_method"),
        *(fit_key(name, "paid")[0] for rule in rules for name in rule.weights),
    ]
    return tuple(name for name in dict.fromkeys(named) if name in METHODS)


def with_judgements(
    settings: SegmentSettings, judgements: Sequence[Judgement], has_case_reserves: bool
) -> SegmentSettings:
    """With these in place of its own."""
    methods = methods_needed(judgements)
    layer: dict[str, Any] = as_layer(judgements, methods) | {"methods": methods}
    layer |= settings.choice.model_dump(include=_HOUSEKEEPING)
    for method in settings.options.keys() & set(methods):
        layer[method] |= settings.options[method].model_dump(include=_HOUSEKEEPING)
    return resolve({"judgements": layer}, has_case_reserves)
