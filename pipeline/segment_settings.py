"""A segment's methods and their options, resolved from the layers of the settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field, field_validator, model_validator

from pipeline.errors import InputError
from pipeline.methods.blend import Adjustment, OriginWeights, fit_key
from pipeline.methods.options import NotNegative
from pipeline.methods.registry import METHODS
from pipeline.triangle import AmountBasis
from pipeline.validation import StrictModel, unknown_name, validated

CLOSING_DEFAULTS = {"tail": "sherman_boor"}


class Choice(StrictModel):
    """Which methods a segment gets, and how they make its reserve."""

    methods: Annotated[tuple[str, ...], Field(min_length=1)] = ("mack", "munich")
    selected_method: str | None = None
    selected_basis: AmountBasis | None = None
    finished_tolerance: NotNegative = 0.0001
    past_year_ends: Annotated[int, Field(ge=0, le=100)] = 10
    by_origin: tuple[OriginWeights, ...] = ()
    adjustments: tuple[Adjustment, ...] = ()

    @property
    def reserving_methods(self) -> list[str]:
        return [name for name in self.methods if not METHODS[name].counts_claims]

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

    def spelled_out(self) -> dict[str, Any]:
        tables = {name: options.model_dump(mode="json") for name, options in self.options.items()}
        return self.choice.model_dump(mode="json") | tables


_OWNERS = {key: name for name, method in METHODS.items() for key in method.options.model_fields}


def resolve(layers: Mapping[str, Mapping[str, Any]]) -> SegmentSettings:
    """Later layers override earlier ones, and within a layer a method's table its plain keys."""
    section = list(layers)[-1]
    values = {key: value for layer in layers.values() for key, value in layer.items()}
    known = {*Choice.model_fields, *METHODS, *_OWNERS}
    for key in values.keys() - known:
        raise InputError(
            unknown_name("setting", f"{section}.{key}", (f"{section}.{name}" for name in known))
        )
    choice = validated(
        Choice, {key: values[key] for key in values.keys() & Choice.model_fields.keys()}, section
    )
    # Options that no listed method takes are checked too: a later segment may list one that does.
    touched = [_OWNERS.get(key, key) for key in values if key not in Choice.model_fields]
    options = {name: _options(name, layers) for name in dict.fromkeys([*choice.methods, *touched])}
    return SegmentSettings(choice, {name: options[name] for name in choice.methods})


def _options(method: str, layers: Mapping[str, Mapping[str, Any]]) -> StrictModel:
    model = METHODS[method].options
    values = {key: value for key, value in CLOSING_DEFAULTS.items() if key in model.model_fields}
    section = ""
    for name, layer in layers.items():
        table = layer.get(method, {})
        if not isinstance(table, dict):
            raise InputError(f"Bad setting {name}.{method}: it must be a table of options.")
        plain = {key: value for key, value in layer.items() if key in model.model_fields}
        for where, given in ((name, plain), (f"{name}.{method}", table)):
            if "tail" in given:
                values = {key: value for key, value in values.items() if not key.endswith("_tail")}
            if given:
                values, section = values | given, where
    return validated(model, values, section)
