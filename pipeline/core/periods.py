"""The calendar: grains, valuation dates and periods as plain integers."""

import calendar
import re
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from pipeline.core.errors import InputError

Grain = Literal["month", "quarter", "half_year", "year"]

MONTHS_IN: dict[Grain, int] = {"month": 1, "quarter": 3, "half_year": 6, "year": 12}
MAX_PERIODS = 1200
MAX_SEGMENTS = 5000
MAX_CELLS = 20_000_000


def grain_name(grain: str) -> str:
    """As a sentence spells it.

    >>> grain_name("half_year"), grain_name("quarter")
    ('half-year', 'quarter')
    """
    return grain.replace("_", "-")


def month_end(year: int, month: int) -> date:
    return date(year, month, calendar.monthrange(year, month)[1])


def month_of(day: date) -> int:
    return 12 * day.year + day.month - 1


def fiscal_year_of(label: str) -> int | None:
    """The year in which it begins.

    >>> fiscal_year_of("2023/24"), fiscal_year_of("1999/2000"), fiscal_year_of("2023/04")
    (2023, 1999, None)
    """
    found = re.fullmatch(r"([0-9]{4})/([0-9]{2}|[0-9]{4})", label)
    return int(found[1]) if found and str(int(found[1]) + 1).endswith(found[2]) else None


def parse_valuation_date(text: str, year_starts: int = 1) -> date:
    """Read a date, or the last day of a month, or of a calendar quarter, half-year or year.

    >>> parse_valuation_date("2006Q3")
    datetime.date(2006, 9, 30)
    >>> parse_valuation_date("2023H1")
    datetime.date(2023, 6, 30)
    >>> parse_valuation_date("2023/24", year_starts=4)
    datetime.date(2024, 3, 31)
    """
    spelled = text.strip().upper()
    try:
        if quarter := re.fullmatch(r"(\d{4})-?Q([1-4])", spelled):
            return month_end(int(quarter[1]), 3 * int(quarter[2]))
        if half := re.fullmatch(r"(\d{4})-?H([12])", spelled):
            return month_end(int(half[1]), 6 * int(half[2]))
        if year_starts > 1 and (year := fiscal_year_of(spelled)):
            return month_end(year + 1, year_starts - 1)
        if month := re.fullmatch(r"(\d{4})(?:-(\d{2}))?", spelled):
            return month_end(int(month[1]), int(month[2] or 12))
        if re.fullmatch(r"\d{4}-\d{2}-\d{2}", spelled):
            return date.fromisoformat(spelled)
    except ValueError:
        pass
    raise InputError(
        f"{text!r} is not a valuation date. "
        "Write it as 2006Q4, 2006H2, 2006-12, 2006 or 2006-12-31."
    )


def period_label(period: int, grain: Grain, offset: int = 0) -> str:
    """``offset`` is how many months after the calendar's the periods begin.

    >>> period_label(8025, "quarter"), period_label(24076, "month"), period_label(2006, "year")
    ('2006Q2', '2006-05', '2006')
    >>> period_label(2023, "year", 3), period_label(8027, "quarter", 1)
    ('2023/24', '2006-11/01')
    >>> period_label(4042, "half_year"), period_label(4043, "half_year", 3)
    ('2021H1', '2021-10/03')
    """
    months = MONTHS_IN[grain]
    year, part = divmod(period, 12 // months)
    if grain == "year":
        return f"{year}/{(year + 1) % 100:02d}" if offset else f"{year}"
    if grain == "month":
        return f"{year}-{part + 1:02d}"
    if offset:
        first = months * part + offset
        return f"{year}-{first + 1:02d}/{(first + months - 1) % 12 + 1:02d}"
    return f"{year}{'H' if grain == 'half_year' else 'Q'}{part + 1}"


@dataclass(frozen=True)
class Calendar:
    """The grid that a valuation date and a grain define. Periods count from the year 0.

    Years may be valued before their end. Bookings are then grouped into years that end in the
    valuation's month, which gives ages such as 6, 18 and 30 months.
    """

    valuation_date: date
    grain: Grain
    year_starts: int = 1

    def __post_init__(self) -> None:
        day = self.valuation_date
        unit, late = ("month", 0) if self.grain == "year" else (self.unit, self.months_left)
        year, month = divmod(month_of(day) + late, 12)
        if day != (period_end := month_end(year, month + 1)):
            raise InputError(
                f"{day} does not end a {unit}; that {unit} ends on {period_end}. "
                "Give a period end, or set another grain."
            )
        if day.year < 1900:
            raise InputError(f"The valuation date {day} is before 1900.")

    @property
    def unit(self) -> str:
        """The grain, for messages."""
        return grain_name(self.grain)

    @property
    def months(self) -> int:
        return MONTHS_IN[self.grain]

    @property
    def offset(self) -> int:
        return (self.year_starts - 1) % self.months

    @property
    def months_left(self) -> int:
        """Of the newest origin, after the valuation date."""
        return (self.offset - month_of(self.valuation_date) - 1) % self.months

    @property
    def elapsed_share(self) -> float:
        return 1 - self.months_left / self.months

    @property
    def period(self) -> int:
        return self.origin_of(self.valuation_date)

    @property
    def year_before(self) -> "Calendar":
        day = self.valuation_date
        return replace(self, valuation_date=month_end(day.year - 1, day.month))

    @property
    def year_end_before(self) -> "Calendar":
        """For years that are valued before their end, the same day a year earlier."""
        if self.months_left:
            return self.year_before
        month = month_of(self.valuation_date)
        year, index = divmod(month - (month - self.year_starts + 1) % 12 - 1, 12)
        return replace(self, valuation_date=month_end(year, index + 1))

    def origin_of(self, day: date) -> int:
        return (month_of(day) - self.offset) // self.months

    def booking_period_of(self, day: date) -> int:
        return (month_of(day) - self.offset + self.months_left) // self.months

    def last_booking_day(self, period: int) -> date:
        year, month = divmod((period + 1) * self.months + self.offset - self.months_left - 1, 12)
        return month_end(year, month + 1)

    def label(self, period: int) -> str:
        return period_label(period, self.grain, self.offset)
