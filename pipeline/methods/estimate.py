"""The result that every method returns."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Basis, Floats, Triangle

# A method and its basis.
FitKey = tuple[str, Basis]


@dataclass(frozen=True)
class Variance:
    """The mean squared error of a reserve, in its two parts, and within the next year alone.

    NaN where it is not known.
    """

    process: float = np.nan
    parameter: float = np.nan
    one_year: float = np.nan


@dataclass(frozen=True)
class Figures:
    """One origin or the total. ``reserve`` is ultimate less latest, on the basis fitted."""

    latest: float
    ultimate: float
    reserve: float
    std_error: float | None
    process_error: float | None
    parameter_error: float | None
    one_year_std_error: float | None = None


@dataclass(frozen=True)
class Step:
    """From ``development`` to the next one; for the tail, from the last one to ultimate."""

    development: int
    factor: float | None
    sigma: float | None
    std_error: float | None
    is_tail: bool = False


@dataclass(frozen=True)
class Diagnostic:
    """A test of an assumption, or with ``passed`` empty, a figure to look at."""

    name: str
    statistic: float
    development: int | None = None
    p_value: float | None = None
    lower: float | None = None
    upper: float | None = None
    passed: bool | None = None


@dataclass(frozen=True)
class Doubt:
    """A reason not to sign. ``amount`` is the money at stake, and is never negative."""

    kind: str
    amount: float
    message: str


def known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


@dataclass(frozen=True)
class Estimate:
    """``completed`` is the cumulative triangle with its future filled in, before the tail.

    ``residuals`` are shaped like the triangle. ``draws`` are simulated total reserves.
    ``make_up`` has, by origin, the parts that a blended ultimate is made of.
    """

    method: str
    basis: Basis
    triangle: Triangle
    completed: Floats
    ultimate: Floats
    variances: tuple[Variance, ...] | None = None
    total_variance: Variance = field(default_factory=Variance)
    steps: tuple[Step, ...] = ()
    parameters: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    residuals: dict[str, Floats] = field(default_factory=dict)
    draws: Floats | None = None
    doubts: tuple[Doubt, ...] = ()
    make_up: dict[str, Floats] = field(default_factory=dict)

    def __post_init__(self) -> None:
        lost = ~np.isfinite(self.ultimate)
        if lost.any():
            origin = self.triangle.origins[int(lost.argmax())]
            raise RefusalError(f"The {self.basis} ultimate of origin {origin} is not finite.")
        if np.isinf(self.total_variance.process + self.total_variance.parameter):
            raise RefusalError(f"The standard error on {self.basis} is not finite.")

    @property
    def by_origin(self) -> dict[str, Figures]:
        origins = self.triangle.origins
        variances = self.variances or (Variance(),) * len(origins)
        rows = zip(origins, self.triangle.latest, self.ultimate, variances, strict=True)
        return {origin: _figures(latest, ultimate, var) for origin, latest, ultimate, var in rows}

    @property
    def total(self) -> Figures:
        return _figures(self.triangle.latest.sum(), self.ultimate.sum(), self.total_variance)

    @property
    def future_cells(self) -> Floats:
        """Increments still to come inside the triangle's width; zero in the past."""
        increments = np.diff(self.completed, axis=1, prepend=0.0)
        return np.where(self.triangle.is_future, increments, 0.0)

    @property
    def residual_rows(self) -> dict[str, list[list[float | None]]]:
        return {
            name: np.where(np.isnan(matrix), np.array(None), matrix).tolist()
            for name, matrix in self.residuals.items()
        }

    @property
    def tail_amounts(self) -> Floats:
        return self.ultimate - self.completed[:, -1]


def zero_origin_warnings(triangle: Triangle, completed: Floats, basis: Basis) -> list[str]:
    """An origin without amounts so far may still have claims to come."""
    stuck = (triangle.latest == 0) & (completed[:, -1] == 0) & triangle.is_future[:, -1]
    if not stuck.any():
        return []
    cells = stuck[:, None] & (np.arange(triangle.width) == triangle.latest_column[:, None])
    return [f"This method projects nothing from zero {basis}: {triangle.name_cells(cells)}."]


def _figures(latest: float, ultimate: float, variance: Variance) -> Figures:
    return Figures(
        latest=float(latest),
        ultimate=float(ultimate),
        reserve=float(ultimate - latest),
        std_error=known(np.sqrt(variance.process + variance.parameter)),
        process_error=known(np.sqrt(variance.process)),
        parameter_error=known(np.sqrt(variance.parameter)),
        one_year_std_error=known(np.sqrt(variance.one_year)),
    )
