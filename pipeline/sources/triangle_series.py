"""Brings a file's premium, exposure or price index to a triangle's origins, as a closing does."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pipeline.errors import InputError
from pipeline.periods import grain_name, month_of
from pipeline.sources.files.day_names import readings_as_days
from pipeline.sources.files.period_names import Period
from pipeline.sources.triangle_axes import Origin
from pipeline.sources.triangle_shapes import Shaped


class _Part(NamedTuple):
    """A single day has no ``months``."""

    first_month: int
    months: int
    value: float


def by_origin(
    name: str, given: Mapping[Origin, float], shaped: Shaped, where: str, unplaced: str | None
) -> tuple[dict[str, float], list[str]]:
    """The values under the origins' labels, and remarks on any that cannot be used.

    ``unplaced`` is a fiscal year on either side, if nobody has said when those begin.
    """
    values = {origin.label: value for origin, value in given.items()}
    prior = [value for origin, value in given.items() if origin.is_prior]
    if shaped.origins[0].is_prior and len(prior) == 1:
        values[shaped.origins[0].label] = prior[0]
    periods = [origin.period for origin in shaped.origins if origin.period]
    parts = _parts({origin: value for origin, value in given.items() if not origin.is_prior})
    grains = {origin.period.grain for origin in given if origin.period}
    is_alike = grains == {period.grain for period in periods}
    if name == "has_unreported" or not periods or not parts:
        return values, []
    if is_alike and any(period.label in values for period in periods):
        return values, []
    if unplaced:
        raise InputError(
            f"{where}: to bring the {name.replace('_', ' ')} to the origins, say in which month "
            f"years such as {unplaced} begin, as in --read year_starts=4."
        )
    found, remarks = _gathered(name, parts, periods, shaped.months_old, where)
    others = {origin.label for origin in shaped.origins if not origin.period}
    return {label: values[label] for label in others & values.keys()} | found, remarks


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
    return [_Part(month_of(readings[0][each.label]), 0, value) for each, value in given.items()]


def _gathered(
    name: str, parts: list[_Part], periods: list[Period], months_old: int | None, where: str
) -> tuple[dict[str, float], list[str]]:
    found, remarks, short = {}, [], {}
    for period, own in _touching(parts, periods):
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
        if (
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
