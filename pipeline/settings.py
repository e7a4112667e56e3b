"""The settings of a closing: a TOML file, validated, and stored with the run."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import available_timezones

from pydantic import Field, field_validator, model_validator

from pipeline.errors import InputError
from pipeline.methods.options import NotNegative
from pipeline.methods.registry import METHODS
from pipeline.periods import Grain
from pipeline.triangle import Basis
from pipeline.validation import StrictModel, unknown_name, validated

AnyAction = Literal["warn", "set_aside", "block"]
# Such rows have no cell to go to, so they cannot stay in with a warning.
MustLeave = Literal["set_aside", "block"]
# Such findings are about a balance or the past, so there is no row to set aside.
MustStay = Literal["warn", "block"]

_PASSWORD = re.compile(r"\b(password|pwd)\s*=|://[^/\s:@]+:[^\s@]+@", re.IGNORECASE)


class SourceSettings(StrictModel):
    claims: Annotated[str, Field(min_length=1)]
    movements: Annotated[str, Field(min_length=1)]
    time_zone: str | None = None

    @field_validator("claims", "movements")
    @classmethod
    def _holds_no_password(cls, select: str) -> str:
        if _PASSWORD.search(select):
            raise ValueError("it seems to hold a password, and settings are stored with the run")
        return select

    @field_validator("time_zone")
    @classmethod
    def _is_known(cls, zone: str | None) -> str | None:
        if zone is not None and zone not in available_timezones():
            raise ValueError("it must be a zone's name, such as Europe/Prague or UTC")
        return zone


class Checks(StrictModel):
    duplicate_movement: AnyAction = "set_aside"
    duplicate_claim: MustLeave = "set_aside"
    conflicting_movement: AnyAction = "block"
    conflicting_claim: MustLeave = "block"
    repeated_amount: AnyAction = "warn"
    orphan_movement: MustLeave = "set_aside"
    missing_value: MustLeave = "set_aside"
    date_order: MustLeave = "set_aside"
    closed_with_reserve: MustStay = "warn"
    negative_reserve: MustStay = "warn"
    movement_after_close: AnyAction = "warn"
    changed_history: MustStay = "warn"


class Tolerances(StrictModel):
    set_aside: NotNegative = 0.01
    closed_with_reserve: NotNegative = 0.01
    case_reserve: NotNegative = 0.005


class SignOff(StrictModel):
    second_person: bool = False


class Choice(StrictModel):
    """Which methods a segment gets, and which of them gives its reserve."""

    methods: Annotated[tuple[str, ...], Field(min_length=1)] = ("mack", "munich")
    selected_method: str | None = None
    selected_basis: Basis | None = None
    finished_tolerance: NotNegative = 0.0001

    @field_validator("methods")
    @classmethod
    def _are_known(cls, methods: tuple[str, ...]) -> tuple[str, ...]:
        for name in methods:
            if name not in METHODS:
                raise ValueError(unknown_name("method", name, METHODS).rstrip(".?"))
        return tuple(dict.fromkeys(methods))

    @model_validator(mode="after")
    def _selects_one_of_them(self) -> "Choice":
        if self.selected_method not in (None, *self.methods):
            raise ValueError(f"selected_method must be one of methods ({', '.join(self.methods)})")
        return self


@dataclass(frozen=True)
class SegmentSettings:
    choice: Choice
    options: dict[str, StrictModel]

    def spelled_out(self) -> dict[str, Any]:
        values = self.choice.model_dump(mode="json")
        for options in self.options.values():
            values |= options.model_dump(mode="json")
        return values


class Settings(StrictModel):
    grain: Grain = "quarter"
    recoveries: Literal["net", "gross"] = "net"
    source: SourceSettings | None = None
    checks: Checks = Checks()
    tolerances: Tolerances = Tolerances()
    sign_off: SignOff = SignOff()
    defaults: dict[str, Any] = Field(default_factory=dict)
    segments: dict[str, dict[str, Any]] = Field(default_factory=dict)

    def for_segment(self, segment: str | None) -> SegmentSettings:
        """A segment's own settings over the defaults; None gives the defaults alone."""
        own = self.segments.get(segment, {}) if segment is not None else {}
        section = f"segments.{segment}" if own else "defaults"
        inherited = {"tail": "sherman_boor", **self.defaults}
        if "tail" in own:
            inherited |= {"paid_tail": None, "incurred_tail": None}
        values = inherited | own
        known = {*Choice.model_fields}.union(*(m.options.model_fields for m in METHODS.values()))
        for key in values.keys() - known:
            raise InputError(
                unknown_name("setting", f"{section}.{key}", (f"{section}.{name}" for name in known))
            )
        chosen = {key: values[key] for key in values.keys() & Choice.model_fields.keys()}
        choice = validated(Choice, chosen, section)
        every = {name: method.own_options(values, section) for name, method in METHODS.items()}
        return SegmentSettings(choice, {name: every[name] for name in choice.methods})

    def to_store(self) -> dict[str, Any]:
        """With every default written out, so that a later version reads the same settings."""
        return self.model_dump(mode="json") | {
            "defaults": self.defaults | self.for_segment(None).spelled_out(),
            "segments": {name: self.for_segment(name).spelled_out() for name in self.segments},
        }


def parse_settings(values: Mapping[str, Any]) -> Settings:
    sections: dict[str, type[StrictModel]] = {
        "source": SourceSettings,
        "checks": Checks,
        "tolerances": Tolerances,
        "sign_off": SignOff,
    }
    for name, model in sections.items():
        if isinstance(values.get(name), dict):
            validated(model, values[name], name)
    settings = validated(Settings, values)
    for segment in (None, *settings.segments):
        settings.for_segment(segment)
    return settings


def parse_toml(text: str, name: str) -> Settings:
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"The settings {name} are not valid TOML: {error}.") from None
    return parse_settings(values)


def read_settings(path: Path | None) -> Settings:
    if path is None:
        return Settings()
    try:
        text = path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"Cannot read the settings {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"The settings {path} are not UTF-8 text. Save them as UTF-8.") from None
    return parse_toml(text, str(path))
