"""Days, months and years as they are written in the names of periods."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from datetime import date, datetime, timedelta

# A year of two digits is in this century below this, and in the last one from it on.
FIRST_SHORT_YEAR = 50

_MONTHS = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "leden unor brezen duben kveten cerven cervenec srpen zari rijen listopad prosinec",
    "januar februar marec april maj jun jul august september oktober november december",
    "styczen luty marzec kwiecien maj czerwiec lipiec sierpien wrzesien pazdziernik listopad "
    "grudzien",
)
# English, German, Czech, Slovak and Polish, without accents. CER begins both June and July.
MONTH_NUMBERS = {
    short: number
    for names in _MONTHS
    for number, name in enumerate(names.upper().split(), start=1)
    for short in (name, name[:3])
    if short != "CER"
} | {"SEPT": 9, "MRZ": 3, "CVN": 6, "CVC": 7}

_YEAR, _DAY = "(?P<year>[12][0-9]{3})", "(?P<day>[0-9]{1,2})"
_ANY_YEAR = "(?P<year>[12][0-9]{3}|[0-9]{2})"
_MONTH, _MONTH_NAME = "(?P<month>[0-9]{1,2})", "(?P<month>[A-Z]{3,11})"
_TIME = "(?:[ T].*)?"
_PLAIN = (
    f"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}{_TIME}",
    f"{_YEAR}(?P<month>[0-9]{{2}})(?P<day>[0-9]{{2}})",
    f"{_DAY}(?:ST|TH)?[-./ ]*{_MONTH_NAME}[-./, ]*{_ANY_YEAR}{_TIME}",
    f"{_MONTH_NAME}[-./ ]*{_DAY}(?:ST|TH)?[-./, ]+{_ANY_YEAR}{_TIME}",
    f"{_YEAR}[-./ ]{_MONTH_NAME}[-./ ]{_DAY}",
)
_IN_ORDER = {
    "day_first": f"{_DAY}[-./] ?{_MONTH}[-./] ?{_ANY_YEAR}{_TIME}",
    "month_first": f"{_MONTH}[-/]{_DAY}[-/]{_ANY_YEAR}{_TIME}",
}
_NUMBER = re.compile("([2-6][0-9]{4})(?:[.,]0+)?")
_MARKS = str.maketrans("\u2010\u2011\u2013\u2014\u2212\u2019", "-----'")


def plain(name: str) -> str:
    """
    >>> plain(" März  22")
    'MARZ 22'
    """
    letters = unicodedata.normalize("NFKD", name.translate(_MARKS).upper())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def full_year(digits: str) -> int:
    year = int(digits)
    return year if year >= 100 else year + (2000 if year < FIRST_SHORT_YEAR else 1900)


def readings_as_days(names: Collection[str], dates: str | None = None) -> Iterator[dict[str, date]]:
    """Each way in which all the names are days. ``dates`` is the reading option of that name."""
    found: list[dict[str, date]] = []
    for order in [dates] if dates in _IN_ORDER else _IN_ORDER:
        try:
            days = {name: _day(name, order, dates or "") for name in names}
        except ValueError:
            continue
        if days not in found:
            found.append(days)
            yield days


def _day(name: str, order: str, dates: str) -> date:
    if "%" in dates:
        try:
            return datetime.strptime(name, dates).date()
        except (ValueError, re.error):
            pass
    text = plain(name)
    if number := _NUMBER.fullmatch(text):
        epoch = date(1904, 1, 1) if dates == "excel_1904" else date(1899, 12, 30)
        day = epoch + timedelta(int(number[1]))
        # Any other number may as well be a code, or count from another year.
        if 1 in (day.day, (day + timedelta(1)).day):
            return day
    for spelling in (*_PLAIN, _IN_ORDER[order]):
        if parts := re.fullmatch(spelling, text):
            month = parts["month"]
            of_year = int(month) if month.isdecimal() else MONTH_NUMBERS.get(month, 0)
            return date(full_year(parts["year"]), of_year, int(parts["day"]))
    raise ValueError(name)
