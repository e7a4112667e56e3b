"""Origins and calendar periods as people write them: 2006Q4, 4Q06, H2 2006, 4/2006, Dec-06."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from datetime import date
from itertools import pairwise
from typing import Literal, NamedTuple

from pipeline.core.errors import InputError
from pipeline.core.periods import MONTHS_IN, Grain, month_of, period_label
from pipeline.sources.files.day_names import MONTH_NUMBERS, full_year, plain, readings_as_days

LONGEST_NAME = 60

_YEAR = "(?P<year>[12][0-9]{3})"
_SHORT_YEAR = "'?(?P<year>[0-9]{2})"
_GAP = "[-/._, ]*"
_QUARTER, _HALF = r"(?:Q|QTR\.?|QUARTER|QUARTAL)", "(?:H|HY|HJ|S|HALF|HALBJAHR)"
_ORDINAL = r"(?:\.|ST|ND|RD|TH)? ?"
_MONTH_NAME = "(?P<part>[A-Z]{3,11})"
_PARTS: list[tuple[str, Grain]] = [
    (f"{_QUARTER} ?(?P<part>[1-4])", "quarter"),
    (f"(?<![0-9])(?P<part>[1-4]){_ORDINAL}{_QUARTER}", "quarter"),
    (f"{_HALF} ?(?P<part>[12])", "half_year"),
    (f"(?<![0-9])(?P<part>[12]){_ORDINAL}{_HALF}", "half_year"),
    ("M(?P<part>[0-9]{1,2})", "month"),
]
_SPELLINGS: list[tuple[re.Pattern[str], Grain | None]] = [
    (re.compile(f"(?:[AUR]Y ?)?{spelling}"), grain)
    for spelling, grain in (
        (f"{_YEAR}(?:[.,]0+)?", "year"),
        *((f"{y}{_GAP}{part}", g) for y in (_YEAR, _SHORT_YEAR) for part, g in _PARTS),
        *((f"{part}{_GAP}{_YEAR}", grain) for part, grain in _PARTS),
        # Without a gap Q122 or M101 may be a running number.
        *((f"{part}(?!(?<=[0-9])[0-9]){_GAP}{_SHORT_YEAR}", grain) for part, grain in _PARTS),
        (f"{_YEAR}{_GAP}{_MONTH_NAME}", "month"),
        *((f"{_MONTH_NAME}{_GAP}{year}", "month") for year in (_YEAR, _SHORT_YEAR)),
        (f"{_YEAR}[-/._ ](?P<part>[0-9]{{1,2}})", None),
        (f"(?P<part>[0-9]{{1,2}})[-/._ ]{_YEAR}", None),
        (f"{_YEAR}(?P<part>[0-9]{{2}})", None),
    )
]
# The views' name for a quarter or half of a fiscal year, and Jan-Mar 2006.
_RANGES = (
    f"{_YEAR}-(?P<first>[0-9]{{2}})/(?P<last>[0-9]{{2}})",
    "(?P<first>[A-Z]{3,11}) ?- ?(?P<last>[A-Z]{3,11})[-' ]+(?P<end>[12][0-9]{3}|[0-9]{2})",
)
_ISO_MONTH = re.compile("[0-9]{4}-[0-9]{2}")
_FISCAL = re.compile("(?:[AFUR]Y ?)?([12][0-9]{3}|[0-9]{2}) ?[-/] ?([0-9]{4}|[0-9]{2})")
_YEAR_AND_DIGIT = re.compile("(19[5-9][0-9]|20[0-4][0-9])([1-4])")
# Either number may be the year, or neither.
_UNSURE = (
    "(?P<part>[0-9]{1,2})[-/](?P<year>[0-9]{2})",
    "(?P<year>[0-9]{2})[-/](?P<part>[0-9]{1,2})",
    f"(?P<year>[0-9]{{2}}){_GAP}{_MONTH_NAME}",
    "(?P<part>Q[1-4]|H[12])(?P<year>[0-9]{2})",
)
_GRAIN_OF = {months: grain for grain, months in MONTHS_IN.items()}

Parts = Literal["half_year", "quarter", "month"] | None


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
    names: Collection[str], parts: Parts = None, year_starts: int = 7, dates: str | None = None
) -> dict[str, Period] | None:
    """The period of each name, or None unless all of them are periods.

    >>> [period.label for period in periods_named(["4/2006", "1/2007"]).values()]
    ['2006Q4', '2007Q1']
    >>> [period.label for period in periods_named(["31.12.2005", "31.12.2006"]).values()]
    ['2005', '2006']
    """
    if any(len(name) > LONGEST_NAME for name in names):
        return None
    if (years := fiscal_years(names)) is not None:
        return {name: Period(12 * year + year_starts - 1, "year") for name, year in years.items()}
    return (
        _from_parts({name: plain(name) for name in names}, parts)
        or _from_five_digits(names, parts)
        or _from_ranges(names)
        or _from_days(names, dates)
        or _from_unsure(names, parts)
    )


def is_period(name: str) -> bool:
    return periods_named([name], "month") is not None


def fiscal_years(names: Collection[str]) -> dict[str, int] | None:
    """The year in which each begins, if all are like 2006/07. They do not say in which month."""
    years = {}
    for name in names:
        found = _FISCAL.fullmatch(plain(name))
        if not found or not str(full_year(found[1]) + 1).endswith(found[2]):
            return None
        # By itself 2006-07 is July.
        if len(names) == 1 and "-" in found[0] and int(found[2]) <= 12:
            return None
        years[name] = full_year(found[1])
    return years


def widened(periods: dict[str, Period], parts: Parts = None) -> dict[str, Period]:
    """Months that are evenly apart name the longer periods that they begin or end.

    >>> months = periods_named(["2021-01", "2021-07"]), periods_named(["Mar-21", "Jun-21"])
    >>> [period.label for each in months for period in widened(each).values()]
    ['2021H1', '2021H2', '2021Q1', '2021Q2']
    """
    if parts == "month" or {period.grain for period in periods.values()} != {"month"}:
        return periods
    months = sorted({period.first_month for period in periods.values()})
    if all(map(_ISO_MONTH.fullmatch, periods)):
        # 2021-04 before 2022-01, and no month after April.
        numbered = {name: (int(name[:4]), int(name[5:])) for name in periods}
        count = max(part for _, part in numbered.values())
        if count in (2, 4) and len(months) > count:
            longer = _numbered(numbered, _GRAIN_OF[12 // count])
            if longer and _is_unbroken(longer.values()):
                return longer
    steps = [later - earlier for earlier, later in pairwise(months)]
    step = math.gcd(*steps)
    if step not in _GRAIN_OF or step not in steps:
        return periods
    back = step - 1 if months[0] % 3 == 2 else 0
    return {name: Period(own.first_month - back, _GRAIN_OF[step]) for name, own in periods.items()}


def boundary_days(names: Collection[str], dates: str | None = None) -> dict[str, date] | None:
    """Days that all begin, or all end, a month. That tells 1/4/2006 from 4/1/2006."""
    for days in readings_as_days(names, dates):
        of_month = {day.day for day in days.values()}
        if days and (of_month == {1} or min(of_month) >= 28):
            return days
    return None


def _from_parts(spelled: Mapping[str, str], parts: Parts) -> dict[str, Period] | None:
    by_grain: dict[Grain | None, dict[str, tuple[int, int]]] = {}
    for name, text in spelled.items():
        if (found := _split(text)) is None:
            return None
        by_grain.setdefault(found[2], {})[name] = found[:2]
    periods: dict[str, Period] = {}
    for grain, numbered in by_grain.items():
        if (own := _numbered(numbered, grain or parts or _grain_of_parts(numbered))) is None:
            return None
        periods |= own
    return {name: periods[name] for name in spelled}


def _split(text: str) -> tuple[int, int, Grain | None] | None:
    for spelling, grain in _SPELLINGS:
        if found := spelling.fullmatch(text):
            part = found.groupdict().get("part", "1")
            number = int(part) if part.isdecimal() else MONTH_NUMBERS.get(part, 0)
            # 2006-04 is how months are written everywhere, our own views included.
            return (
                full_year(found["year"]),
                number,
                "month" if _ISO_MONTH.fullmatch(text) else grain,
            )
    return None


def _numbered(numbered: Mapping[str, tuple[int, int]], grain: Grain) -> dict[str, Period] | None:
    months = MONTHS_IN[grain]
    if not all(1 <= part <= 12 // months for _, part in numbered.values()):
        return None
    return {
        name: Period(12 * year + (part - 1) * months, grain)
        for name, (year, part) in numbered.items()
    }


def _grain_of_parts(bare: dict[str, tuple[int, int]]) -> Grain:
    known = set(bare.values())
    if any(part > 4 for _, part in known):
        return "month"
    if any(part == 4 and (year + 1, 1) in known for year, part in known):
        return "quarter"
    halves = _numbered(bare, "half_year")
    if halves and len(known) > 2 and _is_unbroken(halves.values()):
        return "half_year"
    raise AmbiguousPeriodsError(next(iter(bare)))


def _is_unbroken(periods: Iterable[Period]) -> bool:
    return all(
        earlier.first_month + earlier.months == later.first_month
        for earlier, later in pairwise(sorted(set(periods)))
    )


def _from_five_digits(names: Collection[str], parts: Parts) -> dict[str, Period] | None:
    """20064 is a quarter, unless the 1s and 2s of several years follow each other."""
    found = {name: _YEAR_AND_DIGIT.fullmatch(name) for name in names}
    numbered = {name: (int(each[1]), int(each[2])) for name, each in found.items() if each}
    if len(numbered) < len(found):
        return None
    halves = _numbered(numbered, "half_year")
    if not parts and halves and len(halves) > 2 and _is_unbroken(halves.values()):
        return halves
    return _numbered(numbered, parts or "quarter")


def _from_ranges(names: Collection[str]) -> dict[str, Period] | None:
    periods = {}
    for name in names:
        found = next(filter(None, (re.fullmatch(each, plain(name)) for each in _RANGES)), None)
        if found is None:
            return None
        first, last = (
            int(month) if month.isdecimal() else MONTH_NUMBERS.get(month, 0)
            for month in found.group("first", "last")
        )
        grain = _GRAIN_OF.get((last - first) % 12 + 1)
        if grain is None or not (1 <= first <= 12 and 1 <= last <= 12):
            return None
        year = found.groupdict().get("year") or full_year(found["end"]) - (last < first)
        periods[name] = Period(12 * int(year) + first - 1, grain)
    return periods


def _from_days(names: Collection[str], dates: str | None) -> dict[str, Period] | None:
    if (days := boundary_days(names, dates)) is None:
        return None
    months = {name: month_of(day) for name, day in days.items()}
    first = min(months.values())
    step = math.gcd(*(month - first for month in months.values()))
    length = max(length for length in _GRAIN_OF if step % length == 0)
    back = 0 if next(iter(days.values())).day == 1 else length - 1
    return {name: Period(month - back, _GRAIN_OF[length]) for name, month in months.items()}


def _from_unsure(names: Collection[str], parts: Parts) -> dict[str, Period] | None:
    """11/22 or 22-Nov, if one reading alone gives periods that follow each other."""
    readings = []
    for spelling in _UNSURE:
        found = {name: each for name in names if (each := re.fullmatch(spelling, plain(name)))}
        if len(found) == len(names):
            whole = {
                name: f"{each['part']} {full_year(each['year'])}" for name, each in found.items()
            }
            with suppress(AmbiguousPeriodsError):
                periods = _from_parts(whole, parts)
                if periods and _is_unbroken(widened(periods).values()):
                    readings.append(periods)
    return readings[0] if len(readings) == 1 else None
