"""Zones and offsets, spelt so that Python and every PostgreSQL server mean the same by them."""

import re
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from pipeline.core.errors import InputError

# PostgreSQL reads these as a fixed offset, or by a rule of thumb if it lacks their file.
# The tz database makes each another name of this place.
_PLACES = {
    "CET": "Europe/Brussels",
    "MET": "Europe/Brussels",
    "EET": "Europe/Athens",
    "WET": "Europe/Lisbon",
    "EST": "America/Panama",
    "MST": "America/Phoenix",
    "HST": "Pacific/Honolulu",
    "EST5EDT": "America/New_York",
    "CST6CDT": "America/Chicago",
    "MST7MDT": "America/Denver",
    "PST8PDT": "America/Los_Angeles",
}
_NO_PLACES = {"localtime", "posixrules", "Factory"}


def zone_name(spelling: str | None) -> str:
    """
    >>> zone_name("CET"), zone_name("Etc/GMT+1"), zone_name(None)
    ('Europe/Brussels', 'Etc/GMT+1', 'UTC')
    """
    if spelling in _NO_PLACES:
        raise InputError(
            f"time_zone = {spelling!r} is not the same on every machine. Name a place, such as "
            "Europe/Prague."
        )
    return _PLACES.get(spelling or "", spelling or "UTC")


@cache
def offset_words(spelling: str | None) -> dict[str, str]:
    """What may follow a time. Only the zone's own abbreviations are sure: CST is three zones.

    >>> offset_words("CET")
    {'CET': '+0100', 'CEST': '+0200', 'Z': '+0000', 'UTC': '+0000', 'GMT': '+0000'}
    """
    seasons = [datetime(2024, month, 1, tzinfo=ZoneInfo(zone_name(spelling))) for month in (1, 7)]
    own = {f"{each:%Z}".upper(): f"{each:%z}" for each in seasons if f"{each:%Z}".isalpha()}
    return own | dict.fromkeys(("Z", "UTC", "GMT"), "+0000")


def offset_of(suffix: str, spelling: str | None) -> str:
    """What follows a time, as ISO 8601 has it. Anything unknown stays, and then fails to parse.

    >>> offset_of("UTC+2", None), offset_of("cest", "CET"), offset_of("-03:30", None)
    ('+02', '+0200', '-03:30')
    """
    if numbers := re.fullmatch("(?:UTC|GMT)? ?([-+])([0-9]+)(:[0-9:]+)?", suffix.upper()):
        sign, digits, rest = numbers.groups("")
        return sign + "0" * (len(digits) % 2) + digits + rest
    return offset_words(spelling).get(suffix.upper(), suffix)


def seconds_of(moment: datetime, spelling: str | None) -> float:
    """For sorting. A time without a zone is local; `conversions` has the same rule in SQL."""
    if moment.tzinfo:
        return moment.timestamp()
    zone = ZoneInfo(zone_name(spelling))
    earlier, later = (moment.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
    if earlier <= later:
        return later
    # The hour that the clocks skip goes into the second before, so that it keeps its order.
    hour = moment.replace(minute=0, second=0, microsecond=0)
    return hour.replace(tzinfo=zone).timestamp() - 1 + (moment - hour) / timedelta(hours=1)
