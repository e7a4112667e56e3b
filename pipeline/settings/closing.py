"""The settings of a closing: a TOML file, validated, and stored with the run."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, PrivateAttr, field_validator, model_validator

from pipeline.core.errors import InputError
from pipeline.core.periods import Calendar, Grain
from pipeline.core.validation import StrictModel, unknown_name, validated
from pipeline.methods.options import NotNegative, Number, Positive, Probability
from pipeline.settings.acceptance import ACCEPTABLE, Acceptance
from pipeline.settings.checks import Checks
from pipeline.settings.segment import JudgementSource, SegmentSettings, resolve
from pipeline.settings.source import PLACES, ReadOptions, SourceSettings, Timeouts

# What `reserving init` writes where it cannot tell.
UNDECIDED = "?"


class Tolerances(StrictModel):
    set_aside: NotNegative = 0.01
    closed_with_reserve: NotNegative = 0.01
    case_reserve: NotNegative = 0.005
    lost_history: NotNegative = 0.05
    control_total: NotNegative = 1.0


class SignOff(StrictModel):
    second_person: bool = False
    accept_doubts: Literal["optional", "required"] = "optional"


Yield = Annotated[Number, Field(gt=-0.1, lt=0.5)]

# The report's range.
RANGE = (0.05, 0.95)
LIABILITY_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95, 0.995)


class Risk(StrictModel):
    quantiles: Annotated[tuple[Probability, ...], Field(max_length=20)] = (0.75, 0.995)
    correlation: Annotated[Number, Field(ge=0, le=1)] = 0.5
    yield_curve: Yield | Annotated[dict[Positive, Yield], Field(min_length=1)] | None = Field(
        None, description="a yearly rate such as 0.03, or rates by term: { 1 = 0.03, 5 = 0.035 }"
    )

    @property
    def probabilities(self) -> list[float]:
        return sorted({*RANGE, *self.quantiles})

    @property
    def liability_probabilities(self) -> list[float]:
        return sorted({*LIABILITY_QUANTILES, *self.quantiles})


class History(StrictModel):
    """The source has no bookings from before ``starts``, only perhaps their sums on that day."""

    starts: date
    opening_balances: bool


class Settings(StrictModel):
    grain: Grain = "quarter"
    year_starts: Annotated[int, Field(ge=1, le=12, strict=True)] = 1
    origin: Literal["accident", "report", "underwriting"] = "accident"
    earliest_origin: date | None = None
    recoveries: Literal["net", "gross"] = "net"
    large_claims: Positive | dict[str, Positive] | None = Field(
        None, description="an amount above 0, or a table of them by segment"
    )
    rates: dict[str, Positive] = Field(default_factory=dict)
    history: History | None = None
    source: SourceSettings | None = None
    read: ReadOptions = ReadOptions()
    timeouts: Timeouts = Timeouts()
    checks: Checks = Checks()
    tolerances: Tolerances = Tolerances()
    accept: tuple[Acceptance, ...] = ()
    risk: Risk = Risk()
    sign_off: SignOff = SignOff()
    judgement: JudgementSource = "settings"
    defaults: dict[str, Any] = Field(default_factory=dict)
    segments: dict[str, dict[str, Any]] = Field(default_factory=dict)
    _has_case_reserves: bool = PrivateAttr(True)

    @field_validator("rates")
    @classmethod
    def _in_capitals(cls, rates: dict[str, float]) -> dict[str, float]:
        capitals = {currency.strip().upper(): rate for currency, rate in rates.items()}
        if len(capitals) != len(rates):
            raise ValueError("a currency is listed twice")
        return capitals

    @model_validator(mode="after")
    def _suits_balances(self) -> "Settings":
        source = self.source
        if source is None or (
            source.amounts == "changes" and not (source.types and source.types.reserve_level)
        ):
            return self
        for name in ("duplicate_movement", "conflicting_movement"):
            if getattr(self.checks, name) == "warn":
                raise ValueError(f"with balances, checks.{name} must be set_aside or block")
        if (
            source.kind_of("paid") != "changes"
            and self.history
            and not self.history.opening_balances
        ):
            raise ValueError("balances hold all that came before: set opening_balances = true")
        return self

    def calendar(self, valuation_date: date) -> Calendar:
        return Calendar(valuation_date, self.grain, self.year_starts)

    def carries_judgement(self, segment: SegmentSettings) -> bool:
        return (segment.choice.judgement or self.judgement) == "carry_forward"

    def accepting(self, checks: Sequence[str], valuation_date: date, reason: str) -> "Settings":
        for check in checks:
            if check not in ACCEPTABLE:
                raise InputError(unknown_name("check to accept:", check, ACCEPTABLE))
        if checks and not reason.strip():
            raise InputError(f"Accepting {' and '.join(checks)} needs a reason. Give one.")
        more = (
            validated(
                Acceptance, {"check": each, "reason": reason, "valuation_date": valuation_date}
            )
            for each in dict.fromkeys(checks)
        )
        return self.model_copy(update={"accept": (*more, *self.accept)})

    def for_paid_only(self) -> "Settings":
        """The usual tail needs case reserves."""
        copy = self.model_copy()
        copy._has_case_reserves = False
        return copy

    def for_segment(self, segment: str | None) -> SegmentSettings:
        """A segment's own settings over the defaults; None gives the defaults alone."""
        layers = {"defaults": self.defaults}
        if segment in self.segments:
            layers[f"segments.{segment}"] = self.segments[segment]
        # By content, because copies share what is resolved, and may differ in their layers.
        key = repr(layers), self._has_case_reserves
        if key not in self._resolved:
            self._resolved[key] = resolve(layers, self._has_case_reserves)
        return self._resolved[key]

    @cached_property
    def _resolved(self) -> dict[tuple[str, bool], SegmentSettings]:
        """Not a private attribute, since those count when settings are compared."""
        return {}

    def to_store(self) -> dict[str, Any]:
        """With every default written out, so that a later version reads the same settings."""
        return self.model_dump(mode="json") | {
            "defaults": self.for_segment(None).spelled_out(),
            "segments": {name: self.for_segment(name).spelled_out() for name in self.segments},
        }


def parse_settings(values: Mapping[str, Any]) -> Settings:
    settings = validated(Settings, values)
    for segment in (None, *settings.segments):
        settings.for_segment(segment)
    return settings


def _undecided(values: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _undecided(value, f"{prefix}{key}.")
        elif value == UNDECIDED:
            yield prefix + key


def parse_toml(text: str, name: str, folder: Path | None = None) -> Settings:
    """The source's files are found from ``folder``."""
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"The settings {name} are not valid TOML: {error}.") from None
    if undecided := list(_undecided(values)):
        raise InputError(f'The settings {name} still have "?" for {", ".join(undecided)}.')
    source = values.get("source")
    for place in map(source.get, PLACES) if isinstance(source, dict) else ():
        if folder and isinstance(place, dict) and isinstance(place.get("file"), str):
            place["file"] = str(folder / Path(place["file"]).expanduser())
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
    return parse_toml(text, str(path), path.absolute().parent)
