"""The calendar: grains, valuation dates and periods as plain integers."""

import calendar
import re
from dataclasses import dataclass
from datetime import date
from typing import Literal

from pipeline.errors import InputError

Grain = Literal["month", "quarter", "year"]

MONTHS_IN: dict[Grain, int] = {"month": 1, "quarter": 3, "year": 12}
MAX_PERIODS = 1200


def month_end(year: int, month: int) -> date:
    return date(year, month, calendar.monthrange(year, month)[1])


def month_of(day: date) -> int:
    return 12 * day.year + day.month - 1


def parse_valuation_date(text: str) -> date:
    """Read a date, or the last day of a quarter, month or year.

    >>> parse_valuation_date("2006Q3")
    datetime.date(2006, 9, 30)
    """
    spelled = text.strip().upper()
    try:
        if quarter := re.fullmatch(r"(\d{4})-?Q([1-4])", spelled):
            return month_end(int(quarter[1]), 3 * int(quarter[2]))
        if month := re.fullmatch(r"(\d{4})(?:-(\d{2}))?", spelled):
            return month_end(int(month[1]), int(month[2] or 12))
        if re.fullmatch(r"\d{4}-\d{2}-\d{2}", spelled):
            return date.fromisoformat(spelled)
    except ValueError:
        pass
    raise InputError(
        f"{text!r} is not a valuation date. Write it as 2006Q4, 2006-12, 2006 or 2006-12-31."
    )


def parse_period(text: str) -> tuple[int, int]:
    """Its first month, counted from the year 0, and its length in months: 0 for a single day.

    >>> parse_period("2006Q2"), parse_period("2006-05-17")
    ((24075, 3), (24076, 0))
    """
    spelled = text.strip().upper()
    last_month = month_of(parse_valuation_date(spelled[:10]))
    months = 3 if "Q" in spelled else {4: 12, 7: 1}.get(len(spelled), 0)
    return last_month - max(months - 1, 0), months


def period_label(period: int, grain: Grain) -> str:
    """
    >>> period_label(8025, "quarter"), period_label(24076, "month"), period_label(2006, "year")
    ('2006Q2', '2006-05', '2006')
    """
    year, part = divmod(period, 12 // MONTHS_IN[grain])
    return {"year": f"{year}", "quarter": f"{year}Q{part + 1}", "month": f"{year}-{part + 1:02d}"}[
        grain
    ]


@dataclass(frozen=True)
class Calendar:
    """The grid that a valuation date and a grain define. Periods count from the year 0."""

    valuation_date: date
    grain: Grain

    def __post_init__(self) -> None:
        day = self.valuation_date
        period_end = month_end(day.year, day.month + -day.month % self.months)
        if day != period_end:
            raise InputError(
                f"{day} does not end a {self.grain}; that {self.grain} ends on {period_end}. "
                "Give a period end, or set another grain."
            )
        if day.year < 1900:
            raise InputError(f"The valuation date {day} is before 1900.")

    @property
    def months(self) -> int:
        return MONTHS_IN[self.grain]

    @property
    def period(self) -> int:
        return month_of(self.valuation_date) // self.months

    @property
    def year_before(self) -> "Calendar":
        day = self.valuation_date
        return Calendar(month_end(day.year - 1, day.month), self.grain)
