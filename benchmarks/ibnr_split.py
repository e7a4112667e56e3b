"""Pure IBNR against the final cost of the claims that were in fact reported later.

Run as `python -m benchmarks.ibnr_split [FOLDER_OF_SPLICE]`. All the ledgers are synthetic.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.core.triangle import Floats, SegmentData, Triangle
from pipeline.methods.slips.yardstick import yardstick_of
from pipeline.samples.simulator.claims import Plan, slices
from pipeline.selection.ibnr_split import pure_ibnr

TRIALS, QUARTERS = 40, 28


@dataclass(frozen=True)
class Ledger:
    """Every change of incurred, the future's too. Times are in quarters from the start."""

    accident: Floats
    reported: Floats
    booked: Floats
    amount: Floats

    def at(self, quarters: int, step: int = 1) -> tuple[SegmentData, Floats, Floats]:
        """What was known, and each origin's true ultimate and true pure IBNR."""
        size, begun = quarters // step, self.accident < quarters
        origin, reported, booked = (
            (times[begun] // step).astype(int)
            for times in (self.accident, self.reported, self.booked)
        )
        amount, known = self.amount[begun], booked < size

        def cumulated(periods: np.ndarray) -> Triangle:
            cells = np.zeros((size, size))
            np.add.at(cells, (origin[known], (periods - origin)[known]), amount[known])
            is_past = np.add(*np.indices(cells.shape)) < size
            labels = tuple(map(str, range(size)))
            return Triangle(labels, np.where(is_past, cells.cumsum(axis=1), np.nan))

        data = SegmentData(incurred=cumulated(booked), by_report=cumulated(reported))
        late = amount * (reported >= size)
        ultimate, pure = (np.bincount(origin, each, size).astype(float) for each in (amount, late))
        return data, ultimate, pure


def misjudged(seed: int, claims: int, first_estimate: float) -> Ledger:
    """Late claims are larger, and a reserve is this share of the cost until the claim settles."""
    random = np.random.default_rng(seed)
    accident, delay = random.uniform(0, QUARTERS, claims), random.exponential(3, claims)
    cost = random.lognormal(0, 1, claims) * (1 + delay / 3) * 1.01**accident
    reported, estimate = accident + delay, first_estimate * cost
    booked = np.append(reported, reported + random.gamma(2, 3, claims))
    amount = np.append(estimate, cost - estimate)
    return Ledger(np.tile(accident, 2), np.tile(reported, 2), booked, amount)


def simulated(seed: int) -> Ledger:
    """The slowest of the five kinds of business of `reserving simulate`."""
    plan = Plan(100_000, 5, QUARTERS // 4, date(2006, 12, 31), seed)
    (part,) = slices(plan)
    own = part.segment[part.claim] == 4
    days = (part.accident[part.claim], part.reported[part.claim], part.booked)
    accident, reported, booked = ((each[own] - plan.first_day) / 365.3 * 4 for each in days)
    return Ledger(accident, reported, booked, (part.paid + part.reserve_change)[own] / 100)


def splice(folder: Path) -> Ledger:
    rows = pd.read_csv(folder / "transactions.csv").sort_values("txn_time", kind="stable")
    claims = pd.read_csv(folder / "claims.csv", index_col="claim_no").loc[rows.claim_no]
    changes = rows.incurred - rows.incurred.groupby(rows.claim_no).shift(fill_value=0)
    accident, booked = claims.occurrence_time.to_numpy(), rows.txn_time.to_numpy()
    reported = np.minimum(accident + claims.notidel.to_numpy(), booked)
    return Ledger(accident, reported, booked, changes.to_numpy())


def errors(cases: Sequence[tuple[SegmentData, Floats, Floats]]) -> Floats:
    """Of each case's total, as shares of the mean truth.

    The columns: given the true ultimates; the same with a chain ladder by report delay in place of
    the separation; and given the ultimates of a chain ladder on incurred.
    """
    totals = []
    for data, ultimate, truth in cases:
        assert data.by_report is not None
        plain = ultimate * (1 - yardstick_of(data.by_report).developed)
        projected = yardstick_of(data.on("incurred")).ultimates
        found = (truth, pure_ibnr(data, ultimate), plain, pure_ibnr(data, projected))
        totals.append([np.nan if each is None else each.sum() for each in found])
    true, *estimated = np.array(totals).T
    return np.asarray((np.array(estimated) - true).T / true.mean())


def books() -> Iterator[tuple[str, list[tuple[Ledger, int]]]]:
    yield "reserving simulate", [(simulated(seed), QUARTERS) for seed in range(TRIALS)]
    for claims, first in ((10_000, 1.0), (10_000, 0.4), (10_000, 1.8), (500, 0.4), (50, 0.4)):
        ledgers = [(misjudged(seed, claims, first), QUARTERS) for seed in range(TRIALS)]
        yield f"{claims:,} claims reserved at {first:.0%}", ledgers
    for folder in sys.argv[1:]:
        ledger = splice(Path(folder))
        yield "SPLICE after 5 to 10 years", [(ledger, 4 * years) for years in range(5, 11)]


def main() -> None:
    print("Mean error, and its root mean square")
    print("Ledger | Grain | True ultimates | The same by chain ladder | Projected ultimates")
    for name, ledgers in books():
        for grain, step in (("quarter", 1), ("year", 4)):
            found = errors([ledger.at(quarters, step) for ledger, quarters in ledgers]).T
            shown = (f"{each.mean():+.0%}, {np.sqrt((each**2).mean()):.0%}" for each in found)
            print(name, grain, *shown, sep=" | ")


if __name__ == "__main__":
    main()
