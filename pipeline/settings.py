"""The settings of a closing: a TOML file, validated, and stored with the run."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import available_timezones

from pydantic import Field, field_validator

from pipeline.errors import InputError
from pipeline.methods.options import NotNegative
from pipeline.periods import Grain
from pipeline.segment_settings import SegmentSettings, resolve
from pipeline.validation import StrictModel, validated

AnyAction = Literal["warn", "set_aside", "block"]
# Such rows have no cell to go to, so they cannot stay in with a warning.
MustLeave = Literal["set_aside", "block"]
# Such findings are about a balance or the past, so there is no row to set aside.
MustStay = Literal["warn", "block"]

# Listing them reads hundreds of files, and every step of a run parses its settings again.
_time_zones = cache(available_timezones)

_PASSWORD = re.compile(r"\b(password|pwd)\s*=|://[^/\s:@]+:[^\s@]+@", re.IGNORECASE)


class SourceSettings(StrictModel):
    claims: Annotated[str, Field(min_length=1)]
    movements: Annotated[str, Field(min_length=1)]
    premium: str | None = None
    exposure: str | None = None
    price_index: str | None = None
    time_zone: str | None = None

    @field_validator("claims", "movements", "premium", "exposure", "price_index")
    @classmethod
    def _holds_no_password(cls, select: str | None) -> str | None:
        if select and _PASSWORD.search(select):
            raise ValueError("it seems to hold a password, and settings are stored with the run")
        return select

    @field_validator("time_zone")
    @classmethod
    def _is_known(cls, zone: str | None) -> str | None:
        if zone is not None and zone not in _time_zones():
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
        layers = {"defaults": self.defaults}
        if segment in self.segments:
            layers[f"segments.{segment}"] = self.segments[segment]
        return resolve(layers)

    def to_store(self) -> dict[str, Any]:
        """With every default written out, so that a later version reads the same settings."""
        return self.model_dump(mode="json") | {
            "defaults": self.for_segment(None).spelled_out(),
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
