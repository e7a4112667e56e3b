"""Origins and calendar periods as people write them: 2006Q4, Q4 2006, 4/2006, Dec 2006."""

import calendar
import math
import re
from collections.abc import Collection
from typing import Literal, NamedTuple

from pipeline.errors import InputError
from pipeline.periods import MONTHS_IN, Grain, fiscal_year_of, period_label

_YEAR = "(?P<year>[12][0-9]{3})"
_GAP = "[-/._ ]*"
_MONTH_NAMES = {
    name.upper(): number
    for names in (calendar.month_abbr, calendar.month_name)
    for number, name in enumerate(names)
}
_PARTS: list[tuple[str, Grain | None]] = [
    ("Q ?(?P<part>[1-4])", "quarter"),
    (r"(?<![0-9])(?P<part>[1-4])\.? ?Q", "quarter"),
    ("M(?P<part>[0-9]{1,2})", "month"),
    ("(?P<part>[A-Z]{3,9})", "month"),
]
_SPELLINGS: list[tuple[str, Grain | None]] = [
    (rf"(?:[AUR]Y ?)?{_YEAR}(?:[.,]0+)?", "year"),
    *((f"{_YEAR}{_GAP}{part}", grain) for part, grain in _PARTS),
    *((f"{part}{_GAP}{_YEAR}", grain) for part, grain in _PARTS),
    (f"{_YEAR}[-/. ](?P<part>[0-9]{{1,2}})", None),
    (f"(?P<part>[0-9]{{1,2}})[-/. ]{_YEAR}", None),
    (f"{_YEAR}(?P<part>[0-9]{{2}})", None),
]
_DAYS = (
    rf"{_YEAR}[-/](?P<month>[0-9]{{2}})[-/](?P<day>[0-9]{{2}})([ T].*)?",
    rf"(?P<day>[0-9]{{1,2}})[-./] ?(?P<month>[0-9]{{1,2}})[-./] ?{_YEAR}( .*)?",
    rf"(?P<month>[0-9]{{1,2}})/(?P<day>[0-9]{{1,2}})/{_YEAR}( .*)?",
)

Parts = Literal["quarter", "month"] | None


class Period(NamedTuple):
    """``first_month`` counts from the year 0."""

    first_month: int
    grain: Grain

    @property
    def months(self) -> int:
        return MONTHS_IN[self.grain]

    @property
    def label(self) -> str:
        period, offset = divmod(self.first_month, self.months)
        return period_label(period, self.grain, offset)


class AmbiguousPeriodsError(InputError):
    """The message is a name that may be a quarter or a month."""


def periods_named(
    names: Collection[str], parts: Parts = None, year_starts: int = 7
) -> dict[str, Period] | None:
    """The period of each name, or None unless all of them are periods.

    >>> [period.label for period in periods_named(["4/2006", "1/2007"]).values()]
    ['2006Q4', '2007Q1']
    >>> [period.label for period in periods_named(["31.12.2005", "31.12.2006"]).values()]
    ['2005', '2006']
    """
    fiscal = {name: year for name in names if (year := fiscal_year_of(name))}
    if len(fiscal) == len(names):
        return {name: Period(12 * year + year_starts - 1, "year") for name, year in fiscal.items()}
    split = {name: found for name in names if (found := _split(name))}
    if len(split) < len(names):
        return _from_days(names)
    bare = {name: (year, part) for name, (year, part, grain) in split.items() if grain is None}
    usual = (parts or _quarters_or_months(bare)) if bare else "month"
    periods = {}
    for name, (year, part, own) in split.items():
        grain = own or usual
        if not 1 <= part <= 12 // MONTHS_IN[grain]:
            return None
        periods[name] = Period(12 * year + (part - 1) * MONTHS_IN[grain], grain)
    return periods


def is_period(name: str) -> bool:
    return periods_named([name], "month") is not None


def _split(name: str) -> tuple[int, int, Grain | None] | None:
    for spelling, grain in _SPELLINGS:
        if found := re.fullmatch(spelling, name.upper()):
            part = found.groupdict().get("part", "1")
            number = int(part) if part.isdecimal() else _MONTH_NAMES.get(part, 0)
            # 2006-04 is how months are written everywhere, our own views included.
            is_month = re.fullmatch(r"[0-9]{4}-[0-9]{2}", name)
            return int(found["year"]), number, "month" if is_month else grain
    return None


def _quarters_or_months(bare: dict[str, tuple[int, int]]) -> Grain:
    known = set(bare.values())
    if any(part > 4 for _, part in known):
        return "month"
    if any(part == 4 and (year + 1, 1) in known for year, part in known):
        return "quarter"
    raise AmbiguousPeriodsError(next(iter(bare)))


def _from_days(names: Collection[str]) -> dict[str, Period] | None:
    """Days that all begin, or all end, periods of one length."""
    for spelling in _DAYS:
        found = {name: day for name in names if (day := re.fullmatch(spelling, name))}
        if len(found) < len(names) or not all(1 <= int(d["month"]) <= 12 for d in found.values()):
            continue
        months = {name: 12 * int(d["year"]) + int(d["month"]) - 1 for name, d in found.items()}
        days = {int(day["day"]) for day in found.values()}
        if days != {1} and min(days) < 28:
            continue
        step = math.gcd(*(month - min(months.values()) for month in months.values()))
        grain: Grain = "year" if step % 12 == 0 else "quarter" if step % 3 == 0 else "month"
        back = 0 if days == {1} else MONTHS_IN[grain] - 1
        return {name: Period(month - back, grain) for name, month in months.items()}
    return None
