"""Quarterly triangles whose future is known, summed from movements."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.periods import period_label
from pipeline.simulator.claims import Plan, Whole, slices
from pipeline.triangle import Floats, SegmentData, Triangle

FIRST_YEAR = 2000


def splice(folder: Path) -> SegmentData:
    """Its times are in quarters from zero, and its amounts are balances."""
    accidents = pd.read_csv(folder / "claims.csv", index_col="claim_no").occurrence_time
    rows = pd.read_csv(folder / "transactions.csv").sort_values("txn_time", kind="stable")
    balances = rows[["cumpaid", "incurred"]]
    changes = balances - balances.groupby(rows.claim_no).shift(fill_value=0)
    origins = accidents[rows.claim_no].to_numpy().astype(int)
    cells = np.zeros((2, 40, 40))
    _add(cells, origins, rows.txn_time.to_numpy().astype(int), changes.to_numpy().T)
    return _square(cells)


def simulated(segments: int, movements_each: int, years: int = 7) -> dict[str, SegmentData]:
    """The ledger of `reserving simulate --seed 1`, its future included."""
    until = date(FIRST_YEAR + years - 1, 12, 31)
    plan = Plan(segments * movements_each, segments, years, until, seed=1)
    cells = np.zeros((segments, 2, 4 * years, 4 * years))
    for part in slices(plan):
        origins, booked = _quarters(part.accident[part.claim]), _quarters(part.booked)
        amounts = np.array([part.paid, part.paid + part.reserve_change]) / 100
        segment_of = part.segment[part.claim]
        for number in range(segments):
            own = segment_of == number
            _add(cells[number], origins[own], booked[own], amounts[:, own])
    return dict(zip(plan.segment_names, map(_square, cells), strict=True))


def _quarters(days: Whole) -> Whole:
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return months // 3 - 4 * (FIRST_YEAR - 1970)


def _add(cells: Floats, origins: Whole, booked: Whole, amounts: Floats) -> None:
    inside = booked - origins < cells.shape[2]
    for square, own in zip(cells, amounts, strict=True):
        np.add.at(square, (origins[inside], (booked - origins)[inside]), own[inside])


def _square(cells: Floats) -> SegmentData:
    labels = tuple(period_label(4 * FIRST_YEAR + row, "quarter") for row in range(cells.shape[1]))
    paid, incurred = (Triangle(labels, each.cumsum(axis=1)) for each in cells)
    return SegmentData(paid, incurred)
