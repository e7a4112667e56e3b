"""What the methods that model increments share: their cells, and the way back to an Estimate."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, Mask, SegmentData, Triangle
from pipeline.methods.chain_ladder.pattern import name_ages
from pipeline.methods.chain_ladder.tails.tail import Tail, fit_tail
from pipeline.methods.estimate import Diagnostic, Estimate, Step, Variance, zero_origin_warnings
from pipeline.methods.numerics.regression import indicators
from pipeline.methods.options import TailOptions

# Leaving out low cells raises the estimate. Past these shares, of the cells and of the reserve,
# it is no longer a detail.
MOST_LEFT_OUT = 0.2
MOST_MONEY_LEFT_OUT = 0.05
MOST_CELLS = 150 * 150
TOO_LARGE = "A regression takes up to 150 × 150 cells. Use a coarser grain."

# The cells to fit, those to forecast, and warnings.
UsableCells = tuple[Mask, Mask, tuple[str, ...]]


@dataclass(frozen=True)
class Errors:
    """``process`` variance by origin, and the origins' covariance from the ``parameter``s."""

    process: Floats
    parameter: Floats

    def variances(self, scale: float = 1.0) -> tuple[tuple[Variance, ...], Variance]:
        """By origin and in total, for amounts multiplied by ``scale``."""
        process, parameter = self.process * scale**2, self.parameter * scale**2
        own = np.maximum(np.diag(parameter), 0)
        total = Variance(float(process.sum()), float(np.maximum(parameter.sum(), 0)))
        return tuple(map(Variance, process.tolist(), own.tolist())), total

    def with_tail(self, amounts: Floats, tail: Tail) -> "Errors":
        """Of these amounts times an independent factor: Var(XT) = E(T²) Var(X) + E(X)² Var(T)."""
        square = tail.factor**2 + tail.error**2
        shared = np.outer(amounts, amounts) * tail.error**2
        return Errors(self.process * square, self.parameter * square + shared)


@dataclass(frozen=True)
class Forecast:
    """``means`` is shaped like the triangle; only its future cells are read."""

    means: Floats
    errors: Errors | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    residuals: dict[str, Floats] = field(default_factory=dict)
    draws: Floats | None = None


def to_estimate(
    method: str, data: SegmentData, basis: Basis, options: TailOptions, forecast: Forecast
) -> Estimate:
    """The tail scales the ultimates and their errors, and adds its own if it has one."""
    triangle, tail = data.on(basis), fit_tail(data, basis, options)
    completed = triangle.continued_by(forecast.means)
    variances, total, warnings = None, Variance(), forecast.warnings + tail.warnings
    warnings += tuple(zero_origin_warnings(triangle, completed, basis))
    if forecast.errors:
        variances, total = forecast.errors.variances(tail.factor)
        if tail.error:
            variances, total = forecast.errors.with_tail(completed[:, -1], tail).variances()
        if np.isnan(total.process + total.parameter):
            warnings += ("No standard error: there are too few cells to estimate the variance.",)
    latest, draws = triangle.latest.sum(), forecast.draws
    if draws is not None:
        draws = (latest + draws) * tail.draws(len(draws), getattr(options, "seed", 0)) - latest
    return Estimate(
        method=method,
        basis=basis,
        triangle=triangle,
        completed=completed,
        ultimate=completed[:, -1] * tail.factor,
        variances=variances,
        total_variance=total,
        steps=(Step(triangle.width, tail.factor, None, None, is_tail=True),),
        parameters=forecast.parameters | tail.described,
        warnings=warnings,
        diagnostics=forecast.diagnostics,
        residuals=forecast.residuals,
        draws=draws,
    )


def require_every_cell(triangle: Triangle, needed_by: str) -> None:
    unknown = np.isnan(triangle.values) & ~triangle.is_future
    if unknown.any():
        raise RefusalError(f"{needed_by} needs every past cell: {triangle.name_cells(unknown)}.")


def require_modest_size(triangle: Triangle) -> None:
    if triangle.values.size > MOST_CELLS:
        raise RefusalError(TOO_LARGE)


def two_way_design(first: Floats, second: Floats) -> Floats:
    return np.concatenate([first, second[..., 1:]], axis=-1)


def origin_and_development(triangle: Triangle) -> Floats:
    """A level for each origin and an effect for each later development, for every cell."""
    require_modest_size(triangle)
    rows, columns = triangle.positions
    return two_way_design(indicators(rows), indicators(columns))


def positive_cells(triangle: Triangle, last_column: int | None = None) -> UsableCells:
    """For a model that cannot fit a zero. What has only ever been zero stays zero."""
    increments = triangle.increments
    known = ~np.isnan(increments)
    moved = known & (increments != 0)
    still_columns = known.any(axis=0) & ~moved.any(axis=0)
    still_rows = known.any(axis=1) & ~moved.any(axis=1)
    modelled = _columns_before(triangle, last_column) & ~still_columns & ~still_rows[:, None]
    fitted, future, warnings = _leaving_out(
        triangle, modelled, increments <= 0, "Increments that are not positive"
    )
    if still_columns.any():
        still = f"Development {name_ages(still_columns)} has only zeros, and stays zero."
        warnings = (still, *warnings)
    return fitted, future, warnings


def non_negative_cells(triangle: Triangle, last_column: int | None = None) -> UsableCells:
    """For a model that fits zeros too."""
    modelled = _columns_before(triangle, last_column)
    return _leaving_out(triangle, modelled, triangle.increments < 0, "Negative increments")


def _columns_before(triangle: Triangle, last_column: int | None) -> Mask:
    cells = np.zeros(triangle.values.shape, dtype=bool)
    cells[:, :last_column] = True
    return cells


def _leaving_out(triangle: Triangle, modelled: Mask, unusable: Mask, kind: str) -> UsableCells:
    increments = triangle.increments
    known = modelled & ~np.isnan(increments)
    left_out = known & unusable
    warnings = []
    if not (known & (increments > 0)).any():
        raise RefusalError("There is no positive increment to fit.")
    # Roughly what a unit in each column adds to the reserve: its future cells for each known one.
    weight = (modelled & triangle.is_future).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    ignored, counted = (
        (increments * weight)[cells].sum() for cells in (left_out, known & ~left_out)
    )
    if left_out.sum() > MOST_LEFT_OUT * known.sum() or -ignored > MOST_MONEY_LEFT_OUT * counted:
        raise RefusalError(
            f"{kind} are too many, or too large, to leave out: {triangle.name_cells(left_out)}."
        )
    if left_out.any():
        warnings.append(
            f"{kind} are left out, which raises the estimate: {triangle.name_cells(left_out)}."
        )
    return known & ~left_out, modelled & triangle.is_future, tuple(warnings)


def require_determined(triangle: Triangle, future: Mask, determined: Mask) -> None:
    if not determined.all():
        cells = spread_over(future, ~determined, 0) > 0
        raise RefusalError(f"The usable cells do not determine {triangle.name_cells(cells)}.")


def spread_over(cells: Mask, values: Floats | Mask, elsewhere: float = np.nan) -> Floats:
    matrix = np.full(cells.shape, elsewhere, dtype=float)
    matrix[cells] = values
    return matrix


def origin_sums(cells: Mask) -> Floats:
    """The matrix that adds these cells' values up by origin."""
    return np.asarray(np.arange(len(cells))[:, None] == np.nonzero(cells)[0], dtype=float)
