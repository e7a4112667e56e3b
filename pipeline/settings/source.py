"""Where the source is, how it spells its values, and what its columns mean."""

import re
from collections.abc import Callable
from functools import cache
from typing import Annotated, Literal
from zoneinfo import available_timezones

from pydantic import BeforeValidator, Field, StringConstraints, field_validator, model_validator

from pipeline.core.validation import StrictModel

# Listing them reads hundreds of files, and every step of a run parses its settings again.
_time_zones = cache(available_timezones)

_PASSWORD = re.compile(r"\b(password|pwd)\s*=|://[^/\s:@]+:[^\s@]+@", re.IGNORECASE)


def _as_texts(value: object) -> object:
    values = value if isinstance(value, list | tuple) else [value]
    return [str(each) if type(each) is int else each for each in values]


def _as_cells(value: object) -> object:
    values = value if isinstance(value, list | tuple) else [value]
    return [str(each).lower() if isinstance(each, int) else each for each in values]


def _text_means(key: str) -> Callable[[object], object]:
    return lambda value: {key: value} if isinstance(value, str) else value


Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_as_texts)]
# False says that the source has no such thing, even if it has a column of that name.
OptionalName = Name | Literal[False] | None
OptionalNames = Literal[False] | Names | None

# Values in a column of the source. The empty text stands for an empty cell.
Cells = Annotated[
    tuple[Annotated[str, StringConstraints(strip_whitespace=True)], ...],
    BeforeValidator(_as_cells),
    Field(min_length=1),
]

MovementKind = Literal["payment", "recovery", "reserve_set", "reserve_released", "reserve_level"]
AmountRole = Literal["paid", "reserve_change", "case_reserve", "incurred", "recovered"]
AmountKind = Literal["changes", "balances", "snapshots"]
# What the rows can speak against, and `confirmed` can stand by.
Confirmable = Literal[AmountRole, "amounts", "types", "part", "sequence", "reverse"]

PLACES = ("movements", "claims", "premium", "exposure", "price_index", "control_totals")
# The values of `sequence` that name no column, with their SQL direction.
ROW_ORDERS = {"row order": "asc", "reverse row order": "desc"}
_ROWS_BY_COLUMN = 'values by column, such as { status = ["Void"] }'


class ReadOptions(StrictModel):
    """What a file or a text column cannot always tell by itself."""

    encoding: str | None = None
    delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    dates: str | None = None
    time_zone: str | None = None
    sheet: Annotated[str, BeforeValidator(str)] | None = None
    header_row: Annotated[int, Field(ge=1, le=1000)] | None = None

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("it must be an encoding's name, such as windows-1250") from None
        return encoding

    @field_validator("dates")
    @classmethod
    def _is_a_way_to_write_dates(cls, dates: str | None) -> str | None:
        known = {None, "day_first", "month_first", "excel", "excel_1904"}
        if dates not in known and "%y" not in str(dates).lower():
            raise ValueError(
                "it must be day_first, month_first, excel, excel_1904 or a pattern such as %d.%m.%y"
            )
        return dates

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, zone: str | None) -> str | None:
        if zone is not None and zone not in _time_zones():
            raise ValueError("it must be a zone's name, such as Europe/Prague or UTC")
        return zone

    def over(self, general: "ReadOptions") -> "ReadOptions":
        own = self.model_dump(include=set(ReadOptions.model_fields), exclude_none=True)
        return general.model_copy(update=own)


class Timeouts(StrictModel):
    """In seconds, for a source in a database."""

    lock: Annotated[int, Field(ge=1, le=86_400, strict=True)] = 300
    statement: Annotated[int, Field(ge=1, le=604_800, strict=True)] = 7_200


class Location(ReadOptions):
    """``claim_id`` names that column here, where claims and movements call it differently."""

    file: Name | None = None
    table: Name | None = None
    select: Name | None = None
    claim_id: Names | None = None

    @model_validator(mode="after")
    def _is_one_place(self) -> "Location":
        places = [place for place in (self.file, self.table, self.select) if place]
        if len(places) != 1:
            raise ValueError("give one of file, table and select")
        if _PASSWORD.search(places[0]):
            raise ValueError("it seems to hold a password, and settings are stored with the run")
        return self


Place = Annotated[Location, BeforeValidator(_text_means("select"))]


class Columns(StrictModel):
    """The source's name for each of ours. Several texts are joined, and several amounts added."""

    claim_id: OptionalNames = None
    part: OptionalNames = None
    segment: OptionalNames = None
    accident_date: Name | None = None
    report_date: OptionalName = None
    underwriting_date: OptionalName = None
    closed_date: OptionalName = None
    status: Name | None = None
    movement_id: OptionalNames = None
    booking_date: Name | None = None
    sequence: Name | None = None
    currency: OptionalName = None
    paid: Names | None = None
    recovered: OptionalNames = None
    reserve_change: OptionalNames = None
    case_reserve: OptionalNames = None
    incurred: OptionalNames = None
    amount: Name | None = None
    movement_type: Name | None = None


class Types(StrictModel):
    payment: Names = ()
    recovery: Names = ()
    reserve_set: Names = ()
    reserve_released: Names = ()
    reserve_level: Names = ()
    ignored: Names = ()

    @property
    def has_reserves(self) -> bool:
        return bool(self.reserve_set or self.reserve_released or self.reserve_level)

    @property
    def kinds(self) -> dict[str, str]:
        """The kind of each code, in lower case."""
        return {code.lower(): kind for kind, codes in self for code in codes}

    @model_validator(mode="after")
    def _name_each_code_once(self) -> "Types":
        if len(self.kinds) != sum(len(codes) for _, codes in self):
            raise ValueError("a code is listed twice; upper and lower case count as the same")
        return self


class SourceSettings(StrictModel):
    """Without ``claims``, each row of ``movements`` describes its claim too."""

    movements: Place
    claims: Place | None = None
    premium: Place | None = None
    exposure: Place | None = None
    price_index: Place | None = None
    control_totals: Place | None = None
    amounts: AmountKind | dict[AmountRole, AmountKind] = Field(
        "changes",
        description='"changes", "balances" or "snapshots", or one of them for each of paid, '
        'recovered and the reserve: { paid = "changes", case_reserve = "balances" }',
    )
    columns: Columns | None = None
    types: Types | None = None
    signs: dict[MovementKind | AmountRole, Literal[1, -1]] = Field(default_factory=dict)
    payments_draw_reserve: bool | None = None
    incurred_is: Literal["gross", "net"] | None = None
    empty_amounts: Literal["missing", "zero", "unchanged"] = "missing"
    closed_statuses: Names = ()
    changed_claims: Literal["conflict", "latest"] | None = None
    vanished_claims: Literal["keep", "release", "reverse"] | None = None
    keep: dict[Name, Cells] = Field(default_factory=dict, description=_ROWS_BY_COLUMN)
    leave_out: dict[Name, Cells] = Field(default_factory=dict, description=_ROWS_BY_COLUMN)
    reverse: dict[Name, Cells] = Field(default_factory=dict, description=_ROWS_BY_COLUMN)
    segments: dict[Name, Cells] = Field(
        default_factory=dict, description='values by segment, such as motor = ["MTPL", "HULL"]'
    )
    unused: Names = ()
    confirmed: Annotated[tuple[Confirmable, ...], BeforeValidator(_as_texts)] = ()

    def kind_of(self, role: AmountRole) -> AmountKind:
        if isinstance(self.amounts, str):
            return self.amounts
        if role == "recovered":
            return self.amounts.get(role) or self.kind_of("paid")
        return self.amounts.get(role, "balances" if role == "case_reserve" else "changes")

    @property
    def has_snapshots(self) -> bool:
        kinds = [self.amounts] if isinstance(self.amounts, str) else self.amounts.values()
        return "snapshots" in kinds

    @property
    def takes_latest_details(self) -> bool:
        is_ledger = self.kind_of("paid") == "changes" and not self.has_snapshots
        return (self.changed_claims or ("conflict" if is_ledger else "latest")) == "latest"

    @property
    def segment_names(self) -> dict[str, str]:
        """The segment of each listed value, in lower case. A segment's name is listed by itself."""
        own = {name.lower(): name for name in self.segments}
        return own | {each.lower(): name for name, cells in self.segments.items() for each in cells}

    @model_validator(mode="after")
    def _joins_each_value_once(self) -> "SourceSettings":
        for name, cells in self.segments.items():
            for cell in cells:
                if self.segment_names[cell.lower()] != name:
                    raise ValueError(
                        f"segments lists {cell!r} twice; upper and lower case count as the same"
                    )
        return self

    @model_validator(mode="after")
    def _parts_go_together(self) -> "SourceSettings":
        columns = self.columns or Columns()
        is_typed = self.types is not None
        places = [getattr(self, name) for name in PLACES]
        problems = {
            "a file of movements needs the other data in files too": self.movements.file
            and any(place and not place.file for place in places),
            "claims in a file need the movements in a file too": self.claims
            and self.claims.file
            and not self.movements.file,
            "types, columns.amount and columns.movement_type go together": not is_typed
            and (columns.amount or columns.movement_type),
            'movements with a type are changes: set amounts = "changes"': is_typed
            and self.amounts != "changes",
            "say whether a payment lowers the case reserve by itself: set payments_draw_reserve "
            "to true or false": self.types
            and self.types.has_reserves
            and self.payments_draw_reserve is None,
            "columns.status and closed_statuses go together": bool(columns.status)
            != bool(self.closed_statuses),
            "columns.status is for one flat table without a closed_date": columns.status
            and (self.claims or columns.closed_date),
            'vanished_claims is for amounts = "snapshots"': self.vanished_claims
            and not self.has_snapshots,
            "changed_claims is for one flat table": self.changed_claims and self.claims,
        }
        for problem, is_so in problems.items():
            if is_so:
                raise ValueError(problem)
        return self
