"""Cumulative triangles. Zero is a value; unknown and future cells are NaN."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import RefusalError

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Basis = Literal["paid", "incurred"]

BASES: tuple[Basis, ...] = ("paid", "incurred")
MOST_CELLS_NAMED = 5


@dataclass(frozen=True)
class Triangle:
    """One row an origin, one column a development period."""

    origins: tuple[str, ...]
    values: Floats

    def __post_init__(self) -> None:
        if self.values.ndim != 2 or len(self.values) != len(self.origins) or not self.values.size:
            raise ValueError("A triangle needs one row of values for each origin.")
        if np.isinf(self.values).any():
            raise RefusalError(f"Infinite amount at {self.name_cells(np.isinf(self.values))}.")
        empty = np.isnan(self.values).all(axis=1)
        if empty.any():
            raise RefusalError(
                f"Origin {self.origins[int(empty.argmax())]} has no known amount. "
                "Write 0 if it has no claims."
            )

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    @property
    def latest_column(self) -> NDArray[np.intp]:
        from_right: NDArray[np.intp] = (~np.isnan(self.values[:, ::-1])).argmax(axis=1)
        return self.width - 1 - from_right

    @property
    def latest(self) -> Floats:
        return self.values[np.arange(len(self.origins)), self.latest_column]

    @property
    def is_future(self) -> Mask:
        return np.arange(self.width) > self.latest_column[:, None]

    def earlier(self, periods: int) -> "Triangle":
        """The triangle of ``periods`` ago, for origins that follow each other without a gap."""
        size = len(self.origins) - periods
        known = np.add.outer(np.arange(size), np.arange(size)) < size
        return Triangle(self.origins[:size], np.where(known, self.values[:size, :size], np.nan))

    def name_cells(self, cells: Mask) -> str:
        found = np.argwhere(cells)
        names = [
            f"origin {self.origins[row]} development {column + 1}"
            for row, column in found[:MOST_CELLS_NAMED]
        ]
        more = len(found) - len(names)
        return ", ".join(names) + (f" and {more} more" if more else "")


@dataclass(frozen=True)
class SegmentData:
    """What a method may use for one segment."""

    paid: Triangle | None = None
    incurred: Triangle | None = None
    premium: Floats | None = None

    def on(self, basis: Basis) -> Triangle:
        triangle = self.paid if basis == "paid" else self.incurred
        if triangle is None:
            raise RefusalError(f"There is no {basis} triangle.")
        return triangle

    def pair(self, needed_by: str) -> tuple[Triangle, Triangle]:
        """Paid and incurred, known in the same cells."""
        paid, incurred = self.paid, self.incurred
        if paid is None or incurred is None:
            raise RefusalError(f"{needed_by} needs both a paid and an incurred triangle.")
        if paid.origins != incurred.origins or paid.width != incurred.width:
            raise RefusalError(
                f"{needed_by} needs the same origins and developments in paid and incurred."
            )
        one_sided = np.isnan(paid.values) != np.isnan(incurred.values)
        if one_sided.any():
            raise RefusalError(
                f"{needed_by} needs paid and incurred in the same cells; "
                f"only one is known at {paid.name_cells(one_sided)}."
            )
        return paid, incurred

    def earlier(self, periods: int) -> "SegmentData":
        return SegmentData(
            paid=self.paid.earlier(periods) if self.paid else None,
            incurred=self.incurred.earlier(periods) if self.incurred else None,
            premium=None if self.premium is None else self.premium[:-periods],
        )
