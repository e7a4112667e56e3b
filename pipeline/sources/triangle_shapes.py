"""Puts a file's cells into a cumulative triangle, and catches those that are something else."""

import logging
import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipeline.errors import InputError, RefusalError
from pipeline.periods import MAX_PERIODS
from pipeline.sources.files.period_names import Period
from pipeline.sources.triangle_axes import Origin, TriangleOptions
from pipeline.triangle import Floats, Mask, Triangle

log = logging.getLogger(__name__)


class Cell(NamedTuple):
    amount: float
    is_dash: bool
    error: Callable[[str], InputError]


# By origin and age.
Cells = dict[tuple[Origin, int], Cell]


def to_triangle(cells: Cells, basis: str, where: str, options: TriangleOptions) -> Triangle:
    origins = sorted({origin for origin, _ in cells}, key=lambda origin: origin.order)
    rows = {origin: row for row, origin in enumerate(origins)}
    columns = _columns_of(sorted({age for _, age in cells}), origins, where)
    shape = (len(origins), max(columns.values()) + 1)
    if max(shape) > MAX_PERIODS:
        raise InputError(f"{where} is {shape[0]} × {shape[1]}; the limit is {MAX_PERIODS} periods.")
    values = np.full(shape, np.nan)
    for (origin, age), cell in cells.items():
        values[rows[origin], columns[age]] = cell.amount
    last_known = max(np.flatnonzero(~np.isnan(values).all(axis=0)), default=0)
    values = values[:, : last_known + 1]
    _refuse_zeros_for_the_future(values, where)

    positions = _positions(origins)
    slope = _developments_per_origin(values, positions)
    diagonals = slope * positions[:, None] + np.arange(values.shape[1])
    is_past = diagonals <= diagonals[~np.isnan(values)].max(initial=0)
    gaps = is_past & np.isnan(values)
    if options.gaps == "zero":
        values[gaps] = 0.0
    elif gaps.any():
        for (origin, age), cell in cells.items():
            if cell.is_dash and columns[age] <= last_known and gaps[rows[origin], columns[age]]:
                raise cell.error("may be zero or unknown. Write ?, or pass --read gaps=zero.")
    try:
        triangle = Triangle(tuple(origin.label for origin in origins), values)
    except RefusalError as refusal:
        raise InputError(f"{where}: {refusal}") from None
    if options.amounts == "incremental":
        triangle = _cumulated(triangle, is_past & np.isnan(values), where)
    elif options.amounts is None:
        _check_cumulative(triangle, basis, where)
    if slope == 1 and (triangle.is_future != is_past).all():
        return _with_quiet_origins(triangle, origins[0].period, positions, where)
    _check_diagonal(triangle, where)
    return triangle


def _columns_of(ages: list[int], origins: list[Origin], where: str) -> dict[int, int]:
    """Ages in even steps: 1, 2, 3 or 0, 1, 2 or 12, 24, 36 or 6, 18, 30."""
    step = math.gcd(*(later - earlier for earlier, later in pairwise(ages))) or ages[0] or 1
    # 1, 3 lacks its 2.
    step = 1 if ages[0] == 1 and step != 12 else step
    if ages[0] > step:
        log.warning("%s: development starts at %d, which counts as the first.", where, ages[0])
    elif 0 < ages[0] < step and step in {3, 12}:
        log.warning(
            "%s: origin %s is %d months old. It is projected to its whole period, with the "
            "accidents still to happen.",
            where,
            origins[-1].label,
            ages[0],
        )
    return {age: (age - ages[0]) // step for age in ages}


def _positions(origins: list[Origin]) -> Floats:
    """How many of their periods the origins lie after the first."""
    periods = [origin.period for origin in origins if origin.period]
    if len(periods) < len(origins) or len({period.grain for period in periods}) > 1:
        return np.arange(len(origins), dtype=float)
    months = np.array([period.first_month for period in periods], dtype=float)
    return np.asarray((months - months[0]) / periods[0].months)


def _developments_per_origin(values: Floats, positions: Floats) -> int:
    """One, unless years are seen to develop by quarters or months, or quarters by months."""
    reached = np.where(np.isnan(values), 0, np.arange(values.shape[1])).max(axis=1)
    rows = np.flatnonzero(reached < values.shape[1] - 1)
    rows = rows if len(rows) > 1 else np.arange(len(values))[-2:]
    slopes = set(-np.diff(reached[rows]) / np.diff(positions[rows]))
    return int(min(slopes)) if slopes in ({3}, {4}, {12}) else 1


def _refuse_zeros_for_the_future(values: Floats, where: str) -> None:
    below = np.indices(values.shape).sum(axis=0) >= max(values.shape)
    if below.any() and (values[below] == 0).all() and np.nan_to_num(values[-1, 0]) != 0:
        raise InputError(f"{where} has only zeros below the diagonal. Leave future cells empty.")


def _cumulated(increments: Triangle, gaps: Mask, where: str) -> Triangle:
    if gaps.any():
        raise InputError(
            f"{where} has no increment at {increments.name_cells(gaps)}, so no later sum is "
            "known. If that means zero, pass --read gaps=zero."
        )
    return Triangle(increments.origins, increments.values.cumsum(axis=1))


def _check_cumulative(triangle: Triangle, basis: str, where: str) -> None:
    changes = np.diff(triangle.values, axis=1)
    falls, rises = int((changes < 0).sum()), int((changes > 0).sum())
    developed = triangle.latest_column > 0
    halved = (triangle.latest < np.nanmax(triangle.values, axis=1) / 2)[developed]
    looks_incremental = falls > rises and 2 * halved.sum() >= len(halved)
    if looks_incremental and basis != "incurred":
        raise InputError(
            f"{where}: the amounts mostly fall, as increments do. Pass --incremental, or "
            "--cumulative if they are sums."
        )
    if looks_incremental or (basis == "paid" and falls > max(rises / 2, 1)):
        log.warning(
            "%s: the amounts often fall. They are read as cumulative; if they are not, pass "
            "--incremental.",
            where,
        )


def _with_quiet_origins(
    triangle: Triangle, first: Period | None, positions: Floats, where: str
) -> Triangle:
    """An origin that the file skips had no claims."""
    count = int(positions[-1]) + 1
    if first is None or count == len(positions) or (positions % 1).any():
        return triangle
    if count > MAX_PERIODS:
        raise InputError(f"{where} spans {count} origins; the limit is {MAX_PERIODS} periods.")
    labels = tuple(
        Period(first.first_month + row * first.months, first.grain).label for row in range(count)
    )
    last_diagonal = (positions + triangle.latest_column).max()
    values = np.where(np.indices((count, triangle.width)).sum(axis=0) <= last_diagonal, 0.0, np.nan)
    values[positions.astype(int)] = triangle.values
    quiet = [label for label in labels if label not in triangle.origins]
    log.warning("%s has no origin %s, which is taken to have no claims.", where, ", ".join(quiet))
    return Triangle(labels, values)


def _check_diagonal(triangle: Triangle, where: str) -> None:
    """Each origin should be as far ahead of the next one as the others are."""
    reached = np.sort(triangle.latest_column)
    if len(set(np.diff(reached[reached < triangle.width - 1]))) > 1:
        log.warning(
            "%s: the latest cells do not lie on one diagonal. Each origin is projected from its "
            "own last known cell.",
            where,
        )
