"""Brings a file's premium, exposure or price index to a triangle's origins, as a closing does."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

from pipeline.core.errors import InputError
from pipeline.core.periods import grain_name, month_of
from pipeline.sources.files.day_names import readings_as_days
from pipeline.sources.files.period_names import Period
from pipeline.sources.triangles.axes import Origin
from pipeline.sources.triangles.days import Pause, months_to_a_row, odd_pauses
from pipeline.sources.triangles.shapes import Shaped

MOST_NAMED = 5
BEFORE_THE_CUT = " before you take off the accidents still to happen"
_SUMMED = ("premium", "exposure")


class _Part(NamedTuple):
    """A single day has no ``months``."""

    first_month: int
    months: int
    value: float
    day: date | None = None


def by_origin(
    name: str, given: Mapping[Origin, float], shaped: Shaped, where: str, unplaced: str | None
) -> tuple[dict[str, float], list[str]]:
    """The values under the origins' labels, and remarks on any that cannot be used.

    ``unplaced`` is a fiscal year on either side, if nobody has said when those begin.
    """
    values, remarks = _matched(name, given, shaped, where, unplaced)
    return values, remarks + _beyond_the_origins(name, given, shaped)


def _beyond_the_origins(name: str, given: Mapping[Origin, float], shaped: Shaped) -> list[str]:
    """A newest origin without claims has no row among sums of movements."""
    newest = shaped.origins[-1]
    if name not in _SUMMED or not newest.period or not shaped.valued_until:
        return []
    months = range(newest.period.first_month + newest.period.months, shaped.valued_until)
    parts = _parts({origin: value for origin, value in given.items() if not origin.is_prior})
    if not (left := sum(part.value for part in parts if part.first_month in months)):
        return []
    return [
        f"{left:,.2f} of {name} is for the time between the last origin, {newest.label}, and the "
        "latest cells, and nothing is reserved for it. If an origin has no claims yet, give it a "
        "row with 0."
    ]


def _matched(
    name: str, given: Mapping[Origin, float], shaped: Shaped, where: str, unplaced: str | None
) -> tuple[dict[str, float], list[str]]:
    values = {origin.label: value for origin, value in given.items()}
    prior = [value for origin, value in given.items() if origin.is_prior]
    if shaped.origins[0].is_prior and len(prior) == 1:
        values[shaped.origins[0].label] = prior[0]
    periods = [origin.period for origin in shaped.origins if origin.period]
    parts = _parts({origin: value for origin, value in given.items() if not origin.is_prior})
    grains = {origin.period.grain for origin in given if origin.period}
    is_alike = grains == {period.grain for period in periods}
    is_named_alike = is_alike and any(period.label in values for period in periods)
    if name == "has_unreported" or not periods or not parts or is_named_alike:
        newest = values.get(shaped.origins[-1].label)
        return values, _unmatched(name, given, values, shaped) + _as_whole(name, newest, shaped)
    if unplaced:
        raise InputError(
            f"{where}: to bring the {name.replace('_', ' ')} to the origins, say in which month "
            f"years such as {unplaced} begin, as in --read year_starts=4."
        )
    if name in _SUMMED:
        parts = _by_rhythm(parts, periods[0])
    found, remarks = _gathered(name, parts, periods, shaped.months_old, where)
    remarks = remarks or _unmatched(name, given, found, shaped)
    if any(part[:2] == (periods[-1].first_month, periods[-1].months) for part in parts):
        remarks += _as_whole(name, found.get(periods[-1].label), shaped)
    others = {origin.label for origin in shaped.origins if not origin.period}
    return {label: values[label] for label in others & values.keys()} | found, remarks


def _unmatched(
    name: str, given: Mapping[Origin, float], values: Mapping[str, float], shaped: Shaped
) -> list[str]:
    if not given or any(origin.label in values for origin in shaped.origins if not origin.is_prior):
        return []
    return [
        f"the {name.replace('_', ' ')} is given for names such as {list(given)[-1].label!r}, and "
        f"none of them matches an origin, such as {shaped.origins[-1].label!r}. Name its periods "
        "as the origins are named, or write days as 2006-12-31."
    ]


def _as_whole(name: str, value: float | None, shaped: Shaped) -> list[str]:
    """One row for an origin that is not over does not show whether it is the amount to date."""
    if name not in _SUMMED or value is None or not shaped.months_old:
        return []
    newest = shaped.origins[-1]
    whole = grain_name(newest.period.grain) if newest.period else "period"
    return [
        f"the {name} of {newest.label}, {value:,.2f}, must be the whole {whole}'s. If it is only "
        f"that to date, the projection is too low: give the whole {whole}'s{BEFORE_THE_CUT}."
    ]


def _by_rhythm(parts: list[_Part], origin: Period) -> list[_Part]:
    """One row a month stands for its month whatever its day, and one a quarter likewise."""
    months = months_to_a_row([part.day for part in parts if part.day])
    if not months:
        return parts
    return [
        _Part(first - (first - origin.first_month) % months, months, value)
        for first, _, value, _ in parts
    ]


def _pauses(
    touching: list[tuple[Period, list[_Part]]], newest: Period, months_old: int | None
) -> dict[Period, Pause]:
    days = {period: [part.day for part in own if part.day] for period, own in touching}
    days = {period: own for period, own in days.items() if own}
    months = {period: period.months for period in days}
    last = max(map(month_of, days.get(newest, ())), default=0)
    if months_old and last < newest.first_month + months_old:
        months[newest] = months_old
    return odd_pauses(days, months)


def _parts(given: Mapping[Origin, float]) -> list[_Part]:
    """Periods, or else single days."""
    if all(origin.period for origin in given):
        return [
            _Part(origin.period.first_month, origin.period.months, value)
            for origin, value in given.items()
            if origin.period
        ]
    readings = list(readings_as_days([origin.label for origin in given]))
    if len(readings) != 1:
        return []
    days = [(readings[0][origin.label], value) for origin, value in given.items()]
    return [_Part(month_of(day), 0, value, day) for day, value in days]


def _gathered(
    name: str, parts: list[_Part], periods: list[Period], months_old: int | None, where: str
) -> tuple[dict[str, float], list[str]]:
    found, remarks, short = {}, [], {}
    touching = list(_touching(parts, periods))
    pauses = _pauses(touching, periods[-1], months_old) if name in _SUMMED else {}
    for period, own in touching:
        start, total = period.first_month, math.fsum(part.value for part in own)
        months = [part.first_month + later for part in own for later in range(part.months)]
        is_within = all(start <= month < start + period.months for month in months)
        # One longer period's index holds for each origin in it.
        is_around = len(own) == 1 and {start, start + period.months - 1} <= set(months)
        if name == "price_index" and (is_within or is_around):
            found[period.label] = total / len(own)
            continue
        if not is_within:
            return {}, [
                f"the {name.replace('_', ' ')} is given for periods that reach beyond an origin "
                f"such as {period.label}, so it is not used. Give it by "
                f"{grain_name(period.grain)}, as the origins are, or by month."
            ]
        if len(set(months)) < len(months):
            raise InputError(f"{where} has the {name} of a part of {period.label} more than once.")
        reached = max(max(months, default=0), *(part.first_month for part in own)) + 1 - start
        if period in pauses and pauses[period].breaks_rhythm:
            short[period.label] = total
        elif (
            period == periods[-1]
            and months_old
            and reached <= months_old
            and len(months) in (0, months_old)
        ):
            found[period.label] = total * period.months / months_old
            remarks.append(
                f"the {name} of {period.label} is {total:,.2f} so far, and is taken as "
                f"{found[period.label]:,.2f} for the whole {grain_name(period.grain)}. To state "
                "another, add the rows that are still to come."
            )
        elif len(months) in (0, period.months):
            found[period.label] = total
        else:
            short[period.label] = total
    if short:
        remarks.append(
            f"the {name} covers only a part of {', '.join(short)}, so {sum(short.values()):,.2f} "
            "of it is not used. Add the missing rows, with 0 if there was none."
        )
    if odd := [f"from {each.first} to {each.last}" for each in pauses.values()]:
        more = f" and {len(odd) - MOST_NAMED} more times" * (len(odd) > MOST_NAMED)
        lack = f"has no row {', '.join(odd[:MOST_NAMED])}{more}"
        if short:
            remarks[-1] += f" It {lack}."
        else:
            remarks.append(
                f"the {name} {lack}, which is longer than elsewhere. It is summed as it stands. "
                "Add the missing rows, with 0 if there was none."
            )
    return found, remarks


def _touching(parts: list[_Part], periods: list[Period]) -> Iterator[tuple[Period, list[_Part]]]:
    by_month = defaultdict(list)
    for at, part in enumerate(parts):
        for month in range(part.first_month, part.first_month + max(part.months, 1)):
            by_month[month].append(at)
    for period in periods:
        months = range(period.first_month, period.first_month + period.months)
        if own := sorted({at for month in months for at in by_month.get(month, ())}):
            yield period, [parts[at] for at in own]
