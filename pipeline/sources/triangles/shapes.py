"""Puts a file's cells into a cumulative triangle, and catches those that are something else."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipeline.core.errors import InputError, RefusalError
from pipeline.core.periods import MAX_PERIODS
from pipeline.core.triangle import Floats, Mask, Triangle
from pipeline.sources.files.period_names import Period
from pipeline.sources.triangles.axes import Origin, TriangleOptions
from pipeline.sources.triangles.misreadings import (
    check_cumulative,
    check_increments,
    check_still_future,
    refuse_zeros_for_the_future,
)
from pipeline.sources.triangles.order import by_number, in_order_of_time

log = logging.getLogger(__name__)

# Ages that are this far apart are in months.
STEPS_IN_MONTHS = (3, 6, 12)
MOST_NAMED = 12
# From here on, four digits are more likely a code, such as 2101 for a quarter of 2021.
FIRST_ODD_YEAR = 2100


class Cell(NamedTuple):
    amount: float
    is_dash: bool
    error: Callable[[str], InputError]


# By origin and age.
Cells = dict[tuple[Origin, int], Cell]


@dataclass
class Amounts:
    """By origin, in the file's order, and by age. A dash is NaN, and has its error ready."""

    rows: dict[Origin, dict[int, float]] = field(default_factory=dict)
    dashes: dict[tuple[Origin, int], Callable[[str], InputError]] = field(default_factory=dict)


class Shaped(NamedTuple):
    """``months_old`` is the newest origin's age, if its period is not over.

    ``remarks`` are likely to hold for a file's other triangles too, and are left to the caller.
    So are the ``warnings``, which name their triangle. ``ages`` are those of the columns.
    ``valued_until`` is the month after the latest cells, if the origins are periods.
    """

    triangle: Triangle
    origins: list[Origin]
    months_old: int | None
    remarks: list[str]
    warnings: Sequence[str] = ()
    ages: Sequence[int] = ()
    are_years_assumed: bool = False
    valued_until: int | None = None


def to_triangle(cells: Cells, basis: str, where: str, options: TriangleOptions) -> Triangle:
    amounts = Amounts(dashes={at: cell.error for at, cell in cells.items() if cell.is_dash})
    for (origin, age), cell in cells.items():
        amounts.rows.setdefault(origin, {})[age] = cell.amount
    made = shaped(amounts, basis, where, options)
    for warning in made.warnings:
        log.warning("%s", warning)
    for remark in made.remarks:
        log.warning("%s: %s", where, remark)
    return made.triangle


def grid_size(amounts: Amounts) -> int:
    """Origins × developments, without laying them out. Skipped ones count too."""
    ages = sorted(set().union(*amounts.rows.values()))
    known = (age for own in amounts.rows.values() for age in own if not math.isnan(own[age]))
    width = (max(known, default=ages[0]) - ages[0]) // step_of(ages) + 1
    named = [origin for origin in amounts.rows if not origin.is_prior]
    skipped = int(np.ptp(positions_of(named))) + 1 - len(named) if named else 0
    height = len(amounts.rows) + max(skipped, 0)
    # An axis that is too long has a refusal of its own.
    return min(height, MAX_PERIODS) * min(width, MAX_PERIODS)


def shaped(
    amounts: Amounts, basis: str, where: str, options: TriangleOptions, like: Sequence[Origin] = ()
) -> Shaped:
    """``like`` are the origins of the segment's first triangle, whose order the others keep."""
    ages = sorted(set().union(*amounts.rows.values()))
    step = step_of(ages)
    columns = {age: (age - ages[0]) // step for age in ages}
    origins, values = _laid_out(amounts, columns, like, where)
    refuse_zeros_for_the_future(values, where)
    _refuse_uneven_valuations(values, ages[0], step, where)

    positions = positions_of(origins)
    if (span := int(positions[-1]) + 1) > MAX_PERIODS:
        raise InputError(f"{where} spans {span} origins; the limit is {MAX_PERIODS} periods.")
    slope, months = _pace(values, positions, origins[-1].period, step)
    diagonals = slope * positions[:, None] + np.arange(values.shape[1])
    is_past = diagonals <= diagonals[~np.isnan(values)].max(initial=0)
    gaps = is_past & np.isnan(values)
    if options.gaps == "zero":
        values[gaps] = 0.0
    elif gaps.any():
        rows = {origin: row for row, origin in enumerate(origins)}
        for (origin, age), error in amounts.dashes.items():
            if columns[age] < values.shape[1] and gaps[rows[origin], columns[age]]:
                raise error("may be zero or unknown. Write ?, or pass --read gaps=zero.")
    try:
        triangle = Triangle(tuple(origin.label for origin in origins), values)
    except RefusalError as refusal:
        raise InputError(f"{where}: {refusal}") from None
    warnings = []
    if options.amounts == "incremental":
        warnings += check_increments(triangle, where)
        triangle = _cumulated(triangle, is_past & np.isnan(values), where)
    elif options.amounts is None:
        warnings += check_cumulative(triangle, basis, where)
    if slope == 1 and span == len(origins):
        warnings += check_still_future(triangle, where)
    remarks = _about_the_names(triangle, origins, where)
    if ages[0] > step:
        remarks.append(f"development starts at {ages[0]}, which counts as the first.")
    newest = origins[-1]
    whole = newest.period.months if newest.period else (months or 0) * slope
    age = round((months or 0) * ((ages[0] / step or 1) + triangle.latest_column[-1]))
    if is_young := 0 < age < whole:
        remarks.append(
            f"origin {newest.label} is {age} month{'s' * (age > 1)} old. It is projected to its "
            f"whole period, with the accidents still to happen: about {100 - 100 * age / whole:.0f}"
            " % of its ultimate. Take that off for the reserve of the accidents to date."
        )
    every = _with_skipped(origins, positions)
    skipped = _listed(every, without=origins)
    if slope == 1 and (triangle.is_future != is_past).all():
        if skipped:
            warnings.append(f"{where} has no origin {skipped}, which is taken to have no claims.")
            triangle, origins = _with_quiet_origins(triangle, every, positions), every
    else:
        warnings += _check_diagonal(triangle, where)
        if skipped:
            remarks.append(
                f"there is no origin {skipped}, and none is put in. Check the origins' names, or "
                "add a row of zeros for each that had no claims."
            )
    triangle = replace(triangle, development_months=months)
    own_ages = range(ages[0], ages[0] + step * triangle.width, step)
    is_assumed = _are_years_assumed(origins, every, months)
    until = _valued_until(triangle, origins, ages[0] / step or 1)
    months_old = age if is_young else None
    return Shaped(triangle, origins, months_old, remarks, warnings, own_ages, is_assumed, until)


def _valued_until(triangle: Triangle, origins: list[Origin], first_age: float) -> int | None:
    ends = (
        period.first_month + (triangle.development_months or period.months) * (first_age + column)
        for (_, period), column in zip(origins, triangle.latest_column.tolist(), strict=True)
        if period
    )
    return max(map(round, ends), default=None)


def _are_years_assumed(origins: list[Origin], every: list[Origin], months: int | None) -> bool:
    periods = [origin.period for origin in _named(origins)]
    if (newest := periods[-1]) is None:
        return months is None
    is_code = newest.first_month >= 12 * FIRST_ODD_YEAR or len(every) > 2 * len(origins)
    return newest.grain == "year" and is_code


def _refuse_uneven_valuations(values: Floats, first_age: int, step: int, where: str) -> None:
    """Year ends with a last valuation in September leave no step that two origins share."""
    reached = _reached(values).astype(int)
    is_earlier = ~np.isnan(values) & (np.arange(values.shape[1]) < reached[:, None])
    earlier = np.flatnonzero(is_earlier.any(axis=0))
    if len(earlier) < (2 if step > 1 else 3):
        return
    apart = math.gcd(*np.diff(earlier).tolist())
    latest = np.unique(reached[(reached - earlier[0]) % apart != 0])
    if len(latest) > 1 and len(set(latest % apart)) == 1:
        now, before = (
            ", ".join(str(first_age + step * at) for at in own[:3]) for own in (latest, earlier)
        )
        raise InputError(
            f"{where}: the latest cells are at ages such as {now}, but the earlier ones at "
            f"{before}, so no factor leads on from the latest. Value every diagonal in the same "
            "month of the year, or leave the latest one out."
        )


def step_of(ages: list[int]) -> int:
    """Ages come in even steps: 1, 2, 3 or 0, 1, 2 or 12, 24, 36 or 6, 18, 30."""
    step = math.gcd(*(later - earlier for earlier, later in pairwise(ages))) or ages[0] or 1
    # 1, 3 lacks its 2.
    is_in_months = step == 12 or (step in STEPS_IN_MONTHS and len(ages) > 2)
    return 1 if ages[0] == 1 and not is_in_months else step


def _laid_out(
    amounts: Amounts, columns: Mapping[int, int], like: Sequence[Origin], where: str
) -> tuple[list[Origin], Floats]:
    """The oldest origin first, and up to the last column that has an amount."""
    shape = (len(amounts.rows), max(columns.values()) + 1)
    if max(shape) > MAX_PERIODS:
        raise InputError(f"{where} is {shape[0]} × {shape[1]}; the limit is {MAX_PERIODS} periods.")
    values = np.full(shape, np.nan)
    for row, by_age in enumerate(amounts.rows.values()):
        values[row, [columns[age] for age in by_age]] = list(by_age.values())
    reached = _reached(values)
    origins = [origin for origin in like if origin in amounts.rows]
    if len(origins) < len(amounts.rows):
        origins = in_order_of_time(dict(zip(amounts.rows, reached.tolist(), strict=True)))
    rows = {origin: row for row, origin in enumerate(amounts.rows)}
    return origins, values[[rows[origin] for origin in origins], : int(reached.max()) + 1]


def _reached(values: Floats) -> Floats:
    return np.asarray(np.where(np.isnan(values), 0, np.arange(values.shape[1])).max(axis=1))


def _named(origins: list[Origin]) -> list[Origin]:
    return origins[1:] if len(origins) > 1 and origins[0].is_prior else origins


def positions_of(origins: list[Origin]) -> Floats:
    """How many of their periods the origins lie after the first."""
    named = _named(origins)
    periods = [origin.period for origin in named if origin.period]
    if len(periods) < len(named) or len({period.grain for period in periods}) > 1:
        return np.arange(len(origins), dtype=float)
    months = np.array([period.first_month for period in periods], dtype=float)
    prior = len(origins) - len(named)
    return np.append(np.zeros(prior), (months - months[0]) / periods[0].months + prior)


def _pace(
    values: Floats, positions: Floats, period: Period | None, step: int
) -> tuple[int, int | None]:
    """The developments to an origin, and the months to a development if they are known."""
    reached = _reached(values)
    rows = np.flatnonzero(reached < values.shape[1] - 1)
    rows = rows if len(rows) > 1 else np.arange(len(values))[-2:]
    slopes = Counter((-np.diff(reached[rows]) / np.diff(positions[rows])).tolist())
    seen, count = slopes.most_common(1)[0] if slopes else (0, 0)
    whole = period.months if period else 12
    # One origin that is two cells ahead of the next is no pattern yet.
    is_plain = 2 * count > slopes.total() and (seen != 2 or (np.diff(reached) == -2).sum() > 1)
    slope = int(seen) if is_plain and seen in range(1, 13) and whole % seen == 0 else None
    if period and slope:
        return slope, whole // slope
    if step in STEPS_IN_MONTHS:
        return slope or (max(whole // step, 1) if period else 1), step
    return (slope, whole // slope) if slope and slope > 1 else (1, None)


def _about_the_names(triangle: Triangle, origins: list[Origin], where: str) -> list[str]:
    named, remarks = _named(origins), []
    if len(named) < len(origins):
        if triangle.latest_column[0] < triangle.latest_column[1]:
            raise InputError(
                f"{where}: {origins[0].label!r} is less developed than {named[0].label}, and would "
                "be projected like a young origin. Remove that row, and reserve for it separately."
            )
        remarks.append(
            f"{origins[0].label!r}, with {triangle.latest[0]:,.2f}, is taken as the oldest origin, "
            "and its link ratios count like any other's. If they should not, remove that row."
        )
    is_counted = by_number(named) == named and all(len(each.order) == 3 for each in named)
    if len(named) > 1 and not is_counted and not all(origin.period for origin in named):
        remarks.append(
            "the origins are not all names of periods. The triangle's shape and the file's order "
            f"put {named[0].label!r} first and {named[-1].label!r} last. If that is wrong, "
            "write them like 2006 or 2006Q4."
        )
    return remarks


def _cumulated(increments: Triangle, gaps: Mask, where: str) -> Triangle:
    if gaps.any():
        raise InputError(
            f"{where} has no increment at {increments.name_cells(gaps)}, so no later sum is "
            "known. If that means zero, pass --read gaps=zero."
        )
    return Triangle(increments.origins, increments.values.cumsum(axis=1))


def _with_skipped(origins: list[Origin], positions: Floats) -> list[Origin]:
    count, named = int(positions[-1]) + 1, _named(origins)
    first, prior = named[0].period, origins[: len(origins) - len(named)]
    if first is None or count == len(positions) or (positions % 1).any():
        return origins
    periods = (
        Period(first.first_month + row * first.months, first.grain)
        for row in range(count - len(prior))
    )
    return prior + [Origin(period.label, period) for period in periods]


def _listed(every: list[Origin], without: list[Origin]) -> str:
    given = set(without)
    labels = [origin.label for origin in every if origin not in given]
    more = len(labels) - MOST_NAMED
    return ", ".join(labels[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _with_quiet_origins(triangle: Triangle, every: list[Origin], positions: Floats) -> Triangle:
    """An origin that the file skips had no claims."""
    last_diagonal = (positions + triangle.latest_column).max()
    diagonals = np.indices((len(every), triangle.width)).sum(axis=0)
    values = np.where(diagonals <= last_diagonal, 0.0, np.nan)
    values[positions.astype(int)] = triangle.values
    return Triangle(tuple(origin.label for origin in every), values)


def _check_diagonal(triangle: Triangle, where: str) -> list[str]:
    """Each origin should be as far ahead of the next one as the others are."""
    reached = np.sort(triangle.latest_column)
    is_uneven = len(set(np.diff(reached[reached < triangle.width - 1]))) > 1
    if is_uneven or (np.diff(triangle.latest_column) > 0).any():
        return [
            f"{where}: the latest cells do not lie on one diagonal. Each origin is projected from "
            "its own last known cell."
        ]
    return []
