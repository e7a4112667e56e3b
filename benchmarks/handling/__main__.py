"""How often the doubts fire, and how much of chain ladder's error `berquist_sherman` removes.

The limits of the doubts were set on these books, with seeds below 3000.
"""

import argparse
from collections import defaultdict

import numpy as np

from benchmarks.handling.books import Book, Change
from benchmarks.handling.trial import Outcome, outcome_of
from pipeline.core.triangle import Basis

BOOKS = {
    "Long tail, 2,000 claims a year": Book(2000, 10, 1, 0.4, 2.5),
    "Long tail, 300, growing": Book(300, 10, 1, 0.4, 2.5, growth=0.1),
    "Short tail, 2,500, 15 % reopen": Book(
        2500, 7, 1, 0.08, 0.6, first_estimate=1.05, part_paid=0.6, reopening=0.15
    ),
    "Quarterly, 1,000, 10 % inflation": Book(
        1000, 7, 4, 0.3, 1.8, seasonality=0.2, part_paid=0.8, inflation=0.1
    ),
    "Quarterly short tail, 1,200, seasonal": Book(
        1200, 5, 4, 0.05, 0.4, seasonality=0.3, growth=0.15, reopening=0.15
    ),
    "Very skewed costs, 1,000, shrinking": Book(
        1000, 10, 1, 0.6, 2, size_spread=1.6, growth=-0.08, part_paid=0
    ),
    "Thin, 30": Book(30, 8, 1, 0.3, 1.5),
    "Six years, 800, 30 % reopen": Book(
        800, 6, 1, 0.2, 1.2, first_estimate=0.6, part_paid=1, nil=0.35, reopening=0.3
    ),
}
CHANGES = {
    "case_adequacy": (
        Change(adequacy=1.3, years_ago=0.6),
        Change(adequacy=1.5, years_ago=2.5),
        Change(adequacy=0.75, years_ago=1.5),
        Change(adequacy=0.7, years_ago=3, over=3),
    ),
    "settlement_speed": (
        Change(speed=1.3, years_ago=1),
        Change(speed=1.5, years_ago=3, over=3),
        Change(speed=0.8, years_ago=1.5),
        Change(speed=0.7, years_ago=3, over=2),
    ),
}
FRESH_SEEDS = 3000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ledgers", type=int, default=200, help="Without a change, for each book.")
    parser.add_argument("--first-seed", type=int, default=FRESH_SEEDS)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.ledgers)
    print("| Book | No change: quiet | Adequacy: fires | error | Speed: fires | error |")
    print("|---|---|---|---|---|---|")
    steady: dict[str, list[Outcome]] = defaultdict(list)
    for name, book in BOOKS.items():
        unchanged = [outcome_of(book, Change(), seed) for seed in seeds]
        cells = [name, _percent([not each.doubts for each in unchanged])]
        for kind, changes in CHANGES.items():
            # Fewer, as a large error needs fewer ledgers to show than a rare doubt does.
            tried = [
                outcome_of(book, changes[s % len(changes)], s) for s in seeds[: len(seeds) // 2]
            ]
            cells += [_percent([kind in each.doubts for each in tried]), _errors(tried, kind)]
            steady[kind] += unchanged
        print(f"| {' | '.join(cells)} |", flush=True)
    for kind, outcomes in steady.items():
        print(f"Without a change, on the basis of {kind}: error {_errors(outcomes, kind)}")


def _errors(outcomes: list[Outcome], kind: str) -> str:
    """Chain ladder's mean absolute error, and that of `berquist_sherman`."""
    basis: Basis = "incurred" if kind == "case_adequacy" else "paid"
    plain, restated = np.abs([each.errors[basis] for each in outcomes]).mean(axis=0)
    return f"{100 * plain:.0f} → {100 * restated:.0f} %"


def _percent(flags: list[bool]) -> str:
    return f"{100 * np.mean(flags):.1f} %"


if __name__ == "__main__":
    main()
