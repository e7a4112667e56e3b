"""Triangles whose future is known, summed from movements."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from pipeline.core.periods import period_label
from pipeline.core.triangle import Floats, SegmentData, Triangle
from pipeline.samples.simulator.claims import Plan, Whole, slices

FIRST_YEAR = 2000
SPLICE_QUARTERS = 40


@dataclass(frozen=True)
class Book:
    """``cells`` has the increments of paid and of incurred, by quarter of origin and development.

    Its last column takes all that is booked later, so that a row adds up to the true ultimate.
    """

    cells: Floats

    @property
    def square(self) -> SegmentData:
        return _segment(self.cells[..., :-1].cumsum(axis=2), "quarter")

    def after(self, years: int, grain: Literal["quarter", "year"] = "quarter") -> SegmentData:
        """What was known at the end of its first years."""
        quarters, step = 4 * years, 4 if grain == "year" else 1
        origins, delays = np.indices((quarters, quarters)).reshape(2, -1)
        cells = np.zeros((2, quarters // step, quarters // step + 1))
        booked = (origins + delays) // step
        _add(cells, origins // step, booked, self.cells[:, origins, delays])
        rows, columns = np.indices((quarters // step,) * 2)
        is_past = rows + columns < quarters // step
        return _segment(np.where(is_past, cells[..., :-1].cumsum(axis=2), np.nan), grain)

    def reserve_after(self, years: int) -> float:
        """All that was later paid on those years' accidents."""
        paid = self.cells[0, : 4 * years]
        return float(paid[np.add(*np.indices(paid.shape)) >= 4 * years].sum())


def splice(folder: Path) -> SegmentData:
    return splice_book(folder).square


def splice_book(folder: Path) -> Book:
    """Its times are in quarters from zero, and its amounts are balances."""
    accidents = pd.read_csv(folder / "claims.csv", index_col="claim_no").occurrence_time
    rows = pd.read_csv(folder / "transactions.csv").sort_values("txn_time", kind="stable")
    balances = rows[["cumpaid", "incurred"]]
    changes = balances - balances.groupby(rows.claim_no).shift(fill_value=0)
    origins = accidents[rows.claim_no].to_numpy().astype(int)
    cells = np.zeros((2, SPLICE_QUARTERS, SPLICE_QUARTERS + 1))
    _add(cells, origins, rows.txn_time.to_numpy().astype(int), changes.to_numpy().T)
    return Book(cells)


def simulated(segments: int, movements_each: int, years: int = 7) -> dict[str, SegmentData]:
    """The ledger of `reserving simulate --seed 1`, its future included."""
    books = simulated_books(segments, movements_each, years)
    return {name: book.square for name, book in books.items()}


def simulated_books(
    segments: int, movements_each: int, years: int = 7, seed: int = 1
) -> dict[str, Book]:
    until = date(FIRST_YEAR + years - 1, 12, 31)
    plan = Plan(segments * movements_each, segments, years, until, seed)
    cells = np.zeros((segments, 2, 4 * years, 4 * years + 1))
    for part in slices(plan):
        origins, booked = _quarters(part.accident[part.claim]), _quarters(part.booked)
        amounts = np.array([part.paid, part.paid + part.reserve_change]) / 100
        segment_of = part.segment[part.claim]
        for number in range(segments):
            own = segment_of == number
            _add(cells[number], origins[own], booked[own], amounts[:, own])
    return dict(zip(plan.segment_names, map(Book, cells), strict=True))


def _quarters(days: Whole) -> Whole:
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return months // 3 - 4 * (FIRST_YEAR - 1970)


def _add(cells: Floats, origins: Whole, booked: Whole, amounts: Floats) -> None:
    columns = np.minimum(booked - origins, cells.shape[2] - 1)
    for square, own in zip(cells, amounts, strict=True):
        np.add.at(square, (origins, columns), own)


def _segment(values: Floats, grain: Literal["quarter", "year"]) -> SegmentData:
    first = FIRST_YEAR * (4 if grain == "quarter" else 1)
    labels = tuple(period_label(first + row, grain) for row in range(values.shape[1]))
    paid, incurred = (Triangle(labels, each) for each in values)
    return SegmentData(paid, incurred)
