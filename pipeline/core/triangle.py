"""Cumulative triangles. Zero is a value; unknown and future cells are NaN."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from pipeline.core.errors import RefusalError

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
AmountBasis = Literal["paid", "incurred"]
Basis = Literal["paid", "incurred", "counts"]

Shared = TypeVar("Shared")

BASES: tuple[AmountBasis, ...] = ("paid", "incurred")
MOST_CELLS_NAMED = 5


@dataclass(frozen=True)
class Triangle:
    """One row an origin, one column a development period.

    ``development_months`` is the length of that period, where a file has shown it.
    """

    origins: tuple[str, ...]
    values: Floats
    development_months: int | None = None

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

    @cached_property
    def latest_column(self) -> NDArray[np.intp]:
        from_right: NDArray[np.intp] = (~np.isnan(self.values[:, ::-1])).argmax(axis=1)
        return self.width - 1 - from_right

    @property
    def latest(self) -> Floats:
        return self.values[np.arange(len(self.origins)), self.latest_column]

    @property
    def steps_an_origin(self) -> int:
        """Four, where years develop by quarters."""
        lags = -np.diff(self.latest_column)
        return int(np.median(lags[lags > 0])) if (lags > 0).any() else 1

    @property
    def develops_finer(self) -> bool:
        """Whether the developments are shorter than the origins, and not merely ragged."""
        steps, lags = self.steps_an_origin, -np.diff(self.latest_column)
        return steps > 1 and bool(self.development_months or (lags == steps).sum() > 1)

    @property
    def has_amounts(self) -> Mask:
        """For each origin, whether any known cell is not zero."""
        return np.asarray(np.nan_to_num(self.values).any(axis=1))

    @cached_property
    def is_future(self) -> Mask:
        future = np.arange(self.width) > self.latest_column[:, None]
        future.flags.writeable = False
        return future

    @property
    def increments(self) -> Floats:
        return np.diff(self.values, axis=1, prepend=0.0)

    @property
    def positions(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Each cell's row and column."""
        rows, columns = np.meshgrid(*map(np.arange, self.values.shape), indexing="ij")
        return rows, columns

    @property
    def diagonals(self) -> NDArray[np.intp]:
        """Each cell's calendar period, counted from the first origin's."""
        return np.add(*self.positions)

    @property
    def last_diagonal(self) -> int:
        return int((np.arange(len(self.origins)) + self.latest_column).max())

    @property
    def has_calendar(self) -> bool:
        """Whether the origins follow each other at the grain of the developments."""
        return bool((self.is_future == (self.diagonals > self.last_diagonal)).all())

    def require_calendar(self) -> None:
        if not self.has_calendar:
            if self.develops_finer:
                raise RefusalError(
                    "This needs origins and developments of one grain, and here there are "
                    f"{self.steps_an_origin} developments to an origin period. Keep one column in "
                    f"{self.steps_an_origin}, with the latest cells among them, or split the "
                    "origins as finely as the developments."
                )
            odd = self.is_future != (self.diagonals > self.last_diagonal)
            raise RefusalError(
                "This needs origins in sequence, with their latest cells on one diagonal; "
                f"it lacks {self.name_cells(odd)}."
            )

    def continued_by(self, increments: Floats | float) -> Floats:
        """The cumulative amounts with these increments in the future cells; others are not read."""
        to_come = np.where(self.is_future, increments, 0.0).cumsum(axis=1)
        return np.where(self.is_future, self.latest[:, None] + to_come, self.values)

    def name_cells(self, cells: Mask) -> str:
        found = np.argwhere(cells)
        names = [
            f"origin {self.origins[row]} development {column + 1}"
            for row, column in found[:MOST_CELLS_NAMED]
        ]
        more = len(found) - len(names)
        return ", ".join(names) + (f" and {more} more" if more else "")


def values_for(name: str, given: Mapping[str, float], periods: Sequence[str]) -> Floats:
    """The values for these periods. Premium and exposure may be zero; an index may not."""
    values = np.array([given.get(period, np.nan) for period in periods], dtype=float)
    usable = values > 0 if name == "price_index" else values >= 0
    if not usable.all():
        lacking = [period for period, ok in zip(periods, usable, strict=True) if not ok]
        named = (
            ", ".join(lacking)
            if len(lacking) <= MOST_CELLS_NAMED
            else (f"{len(lacking)} periods from {lacking[0]} to {lacking[-1]}")
        )
        raise RefusalError(f"The {name.replace('_', ' ')} is missing or negative for {named}.")
    return values


@dataclass(frozen=True)
class ClaimStatuses:
    """Numbers of claims as they stood at each age, on the origins and ages of the amounts.

    A claim that reopens leaves ``closed`` again. ``nil`` are the closed ones with nothing paid.
    """

    reported: Triangle
    closed: Triangle
    nil: Triangle

    @property
    def open(self) -> Triangle:
        return replace(self.reported, values=self.reported.values - self.closed.values)

    def changed(self, change: Callable[[Triangle], Triangle | None]) -> "ClaimStatuses | None":
        reported, closed, nil = map(change, (self.reported, self.closed, self.nil))
        return ClaimStatuses(reported, closed, nil) if reported and closed and nil else None


@dataclass(frozen=True)
class SegmentData:
    """What a method may use for one segment.

    ``counts`` has the claims reported, and ``by_report`` today's incurred, both cumulated by report
    delay. ``series`` has premium and exposure by origin and the price index by calendar period.
    ``is_earlier`` marks a refit at a past date: it needs no errors or tests, and settings may name
    cells that it does not have yet. With ``ultimates_only``, not even its warnings are read.
    ``elapsed_share`` is how much of the newest origin is over.
    """

    paid: Triangle | None = None
    incurred: Triangle | None = None
    counts: Triangle | None = None
    by_report: Triangle | None = None
    series: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    is_earlier: bool = False
    elapsed_share: float = 1.0
    ultimates_only: bool = False
    statuses: ClaimStatuses | None = None
    _shared: dict[Hashable, Any] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def once(self, key: Hashable, compute: Callable[[], Shared]) -> Shared:
        """For work that several fits of this data share. Nobody may change the result."""
        if key not in self._shared:
            self._shared[key] = compute()
        return cast(Shared, self._shared[key])

    def on(self, basis: Basis) -> Triangle:
        triangle: Triangle | None = getattr(self, basis)
        if triangle is None:
            raise RefusalError(f"There is no {basis} triangle.")
        return triangle

    def statuses_for(self, needed_by: str) -> ClaimStatuses:
        if self.statuses is None:
            raise RefusalError(
                f"{needed_by} needs the numbers of open and closed claims at each past date. "
                "They come from a ledger's case reserves or from snapshots with a status, and "
                "this data has neither; one closed_date cannot show reopenings. Beside a "
                "triangle, give the reported claims as counts and the closed ones as closed."
            )
        return self.statuses

    def series_for(self, name: str, periods: Sequence[str]) -> Floats:
        return values_for(name, self.series.get(name, {}), periods)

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
