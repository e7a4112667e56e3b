"""A segment's methods and their options, resolved from the layers of the settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator, model_validator

from pipeline.core.errors import InputError
from pipeline.core.triangle import AmountBasis
from pipeline.core.validation import StrictModel, unknown_name, validated
from pipeline.methods.options import NotNegative, Reason
from pipeline.methods.registry import METHODS
from pipeline.settings.blend import Adjustment, OriginWeights, fit_key

CLOSING_DEFAULTS = {"tail": "sherman_boor"}
# That tail needs case reserves.
PAID_ONLY_DEFAULTS = {"tail": "none"}
RECOMMENDED = "recommended"
_WITH_OWN_TAIL = (RECOMMENDED, "clark")

JudgementSource = Literal["settings", "carry_forward"]


class Withdrawal(StrictModel):
    """``name`` is that of one of the approved run's judgements."""

    name: Reason
    reason: str = ""


def _as_withdrawal(value: object) -> object:
    return {"name": value} if isinstance(value, str) else value


class Choice(StrictModel):
    """Which methods a segment gets, and how they make its reserve."""

    methods: Annotated[tuple[str, ...], Field(min_length=1)] = ("mack", "munich")
    selection: Literal["bestova", "recommended"] = "bestova"
    selected_method: str | None = None
    selected_basis: AmountBasis | None = None
    finished_tolerance: NotNegative = 0.0001
    past_year_ends: Annotated[int, Field(ge=0, le=100)] = 10
    by_origin: tuple[OriginWeights, ...] = ()
    adjustments: tuple[Adjustment, ...] = ()
    floor_ibnr: Annotated[bool, Field(strict=True)] | None = None
    judgement: JudgementSource | None = None
    withdraw: tuple[Annotated[Withdrawal, BeforeValidator(_as_withdrawal)], ...] = ()
    reasons: dict[str, Reason] = Field(default_factory=dict)

    @property
    def fixed_method(self) -> str | None:
        """None where Bestová's rule chooses."""
        return self.selected_method or (RECOMMENDED if self.selection == RECOMMENDED else None)

    @property
    def floors_ibnr(self) -> bool:
        if self.floor_ibnr is None:
            return RECOMMENDED not in (self.selection, self.selected_method)
        return self.floor_ibnr

    @property
    def reserving_methods(self) -> list[str]:
        return [name for name in self.methods if not METHODS[name].counts_claims]

    @model_validator(mode="before")
    @classmethod
    def _lists_the_recommended(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("selection") == RECOMMENDED:
            methods = values.get("methods", cls.model_fields["methods"].default)
            if isinstance(methods, list | tuple):
                return values | {"methods": (*methods, RECOMMENDED)}
        return values

    @field_validator("reasons")
    @classmethod
    def _are_for_settings(cls, reasons: dict[str, str]) -> dict[str, str]:
        known = {*cls.model_fields, *_OWNERS}
        for name in reasons.keys() - known:
            raise ValueError(unknown_name("setting", name, known).rstrip(".?"))
        return reasons

    @field_validator("methods")
    @classmethod
    def _are_known(cls, methods: tuple[str, ...]) -> tuple[str, ...]:
        for name in methods:
            if name not in METHODS:
                raise ValueError(unknown_name("method", name, METHODS).rstrip(".?"))
        if any(METHODS[name].counts_claims for name in methods):
            methods = (*methods, "count_chain_ladder")
        return tuple(dict.fromkeys(methods))

    @model_validator(mode="after")
    def _uses_only_them(self) -> "Choice":
        if not self.reserving_methods:
            raise ValueError("methods must include one that gives a reserve")
        weighted = (fit_key(name, "paid")[0] for rule in self.by_origin for name in rule.weights)
        for name in (self.selected_method, *weighted):
            if name not in (None, *self.reserving_methods):
                raise ValueError(
                    f"{name} is not one of methods ({', '.join(self.reserving_methods)})"
                )
        return self


@dataclass(frozen=True)
class SegmentSettings:
    choice: Choice
    options: dict[str, StrictModel]

    @property
    def reads_delays(self) -> bool:
        return any(METHODS[name].reads_delays for name in self.options)

    def options_of(self, method: str) -> StrictModel:
        """`recommended` weighs both bases, so naming one must take the other away from it."""
        options, choice = self.options[method], self.choice
        if method == RECOMMENDED == choice.fixed_method and choice.selected_basis:
            return options.model_copy(update={"rests_on": choice.selected_basis})
        return options

    def spelled_out(self) -> dict[str, Any]:
        tables = {name: options.model_dump(mode="json") for name, options in self.options.items()}
        return self.choice.model_dump(mode="json") | tables


# These were released for other methods, and settings that have them must keep this one's reserve.
_ONLY_IN_ITS_TABLE = {"trend_family": {"scale_by", "origin_trend", "origin_breaks"}}
_PLAIN_KEYS = {
    name: method.options.model_fields.keys() - _ONLY_IN_ITS_TABLE.get(name, set())
    for name, method in METHODS.items()
}
_OWNERS = {key: name for name, keys in _PLAIN_KEYS.items() for key in keys}


def resolve(
    layers: Mapping[str, Mapping[str, Any]], has_case_reserves: bool = True
) -> SegmentSettings:
    """Later layers override earlier ones, and within a layer a method's table its plain keys."""
    section = list(layers)[-1]
    values = {key: value for layer in layers.values() for key, value in layer.items()}
    known = {*Choice.model_fields, *METHODS, *_OWNERS}
    for key in values.keys() - known:
        raise InputError(
            unknown_name("setting", f"{section}.{key}", (f"{section}.{name}" for name in known))
        )
    # A segment's own reasons and withdrawals come on top of those for all segments.
    for key, kind in (("reasons", dict), ("withdraw", list)):
        each = [layer[key] for layer in layers.values() if key in layer]
        if each and all(isinstance(own, kind) for own in each):
            items = [item for own in each for item in (own.items() if kind is dict else own)]
            values[key] = kind(item for at, item in enumerate(items) if item not in items[at + 1 :])
    choice = validated(
        Choice, {key: values[key] for key in values.keys() & Choice.model_fields.keys()}, section
    )
    # Options that no listed method takes are checked too: a later segment may list one that does.
    touched = [_OWNERS.get(key, key) for key in values if key not in Choice.model_fields]
    options = {
        name: _options(name, layers, has_case_reserves)
        for name in dict.fromkeys([*choice.methods, *touched])
    }
    return SegmentSettings(choice, {name: options[name] for name in choice.methods})


def usual_options(method: str, has_case_reserves: bool) -> StrictModel:
    """What a closing gives a method that the settings say nothing about."""
    return _options(method, {}, has_case_reserves)


def _options(
    method: str, layers: Mapping[str, Mapping[str, Any]], has_case_reserves: bool
) -> StrictModel:
    model = METHODS[method].options
    usual = CLOSING_DEFAULTS if has_case_reserves else PAID_ONLY_DEFAULTS
    takes_usual = method not in _WITH_OWN_TAIL and usual.keys() <= model.model_fields.keys()
    values: dict[str, Any] = dict(usual) if takes_usual else {}
    section = ""
    for name, layer in layers.items():
        table = layer.get(method, {})
        if not isinstance(table, dict):
            raise InputError(f"Bad setting {name}.{method}: it must be a table of options.")
        plain = {key: value for key, value in layer.items() if key in _PLAIN_KEYS[method]}
        for where, given in ((name, plain), (f"{name}.{method}", table)):
            if "tail" in given:
                values = {key: value for key, value in values.items() if not key.endswith("_tail")}
            if given:
                values, section = values | given, where
    return validated(model, values, section)
