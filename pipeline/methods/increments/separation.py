"""Separation: increment = development share × calendar index (Mrózová, section 3.3)."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, SegmentData, Triangle
from pipeline.methods.estimate import Estimate
from pipeline.methods.increments.business import without_business
from pipeline.methods.increments.cells import (
    Forecast,
    require_every_cell,
    require_modest_size,
    to_estimate,
    two_way_design,
)
from pipeline.methods.increments.marginal_totals import solve_margins
from pipeline.methods.numerics.regression import indicators, least_squares
from pipeline.methods.options import ScaleBy, TailOptions
from pipeline.methods.volumes import volumes

NOTABLE_DRIFT = 1.5

Extrapolation = Literal["log_time", "linear", "exponential"]


class SeparationOptions(TailOptions):
    extrapolation: Extrapolation = "log_time"
    scale_by: ScaleBy = "none"


def fit_arithmetic_separation(
    data: SegmentData, basis: Basis, options: SeparationOptions
) -> Estimate:
    return _separate("arithmetic_separation", _by_sums, data, basis, options)


def fit_geometric_separation(
    data: SegmentData, basis: Basis, options: SeparationOptions
) -> Estimate:
    return _separate("geometric_separation", _by_products, data, basis, options)


def _separate(
    method: str,
    solve: Callable[[Triangle, Floats], tuple[Floats, Floats]],
    data: SegmentData,
    basis: Basis,
    options: SeparationOptions,
) -> Estimate:
    triangle = data.on(basis)
    triangle.require_calendar()
    require_every_cell(triangle, "Separation")
    if triangle.last_diagonal < 1:
        raise RefusalError("Separation needs two calendar periods.")
    sizes = volumes(data, triangle, options.scale_by)[:, None]
    cells = triangle.increments / sizes
    if solve is _by_sums:
        # Their zeros would pass for a fall of the calendar index.
        is_absent = without_business(data, triangle)[:, None]
        cells, sizes = np.where(is_absent, np.nan, cells), sizes * ~is_absent
    index, shares = solve(triangle, cells)
    extended = _extend(index, int(triangle.diagonals.max()) + 1, options.extrapolation)
    warnings: tuple[str, ...] = ()
    if not 1 / NOTABLE_DRIFT <= extended[-1] / index[-1] <= NOTABLE_DRIFT:
        warnings = (
            f"The calendar index, extended through its last two points, ends at "
            f"{extended[-1] / index[-1]:.3g} times today's.",
        )
    parameters = {"shares": shares.tolist(), "calendar_index": extended.tolist()}
    means = sizes * shares * extended[triangle.diagonals]
    return to_estimate(method, data, basis, options, Forecast(means, None, parameters, warnings))


def _by_sums(triangle: Triangle, cells: Floats) -> tuple[Floats, Floats]:
    rows, columns = np.nonzero(~triangle.is_future)
    by_diagonal = np.full((triangle.last_diagonal + 1, triangle.width), np.nan)
    by_diagonal[rows + columns, columns] = cells[rows, columns]
    names = tuple(f"Diagonal {number + 1}" for number in range(len(by_diagonal)))
    return solve_margins(by_diagonal, names)


def _by_products(triangle: Triangle, cells: Floats) -> tuple[Floats, Floats]:
    """Equal marginal products are least squares on the logarithms. They give medians."""
    if (cells <= 0).any():
        raise RefusalError(
            "Geometric separation needs positive increments, and has zero or negative ones at "
            f"{triangle.name_cells(cells <= 0)}."
        )
    require_modest_size(triangle)
    rows, columns = np.nonzero(~triangle.is_future)
    design = two_way_design(indicators(rows + columns), indicators(columns))
    effects = np.exp(least_squares(design, np.log(cells[rows, columns])).coefficients)
    index, later_shares = np.split(effects, [triangle.last_diagonal + 1])
    return index, np.append(1.0, later_shares)


def _extend(index: Floats, length: int, how: Extrapolation) -> Floats:
    now, (before, last) = len(index), index[-2:]
    if last <= 0 or before <= 0:
        raise RefusalError("The calendar index of the last two diagonals is not positive.")
    times = np.arange(now + 1, length + 1)
    if how == "exponential":
        future = last * (last / before) ** (times - now)
    else:
        steps = times - now if how == "linear" else np.log(times / now) / np.log(now / (now - 1))
        future = last + (last - before) * steps
    if (future < 0).any():
        raise RefusalError(f"The calendar index, extended as {how}, falls below zero.")
    return np.append(index, future)
