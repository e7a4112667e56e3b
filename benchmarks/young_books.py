"""Prints the tables of docs/reserving/recommended.md: `recommended` on known futures."""

import argparse
import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Literal

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.accuracy import PUBLISHED, print_table
from benchmarks.known_futures import Book, simulated_books, splice_book
from pipeline.backtest.cuts import known_at
from pipeline.backtest.scores import ks_distance
from pipeline.core.triangle import SegmentData
from pipeline.methods.registry import fit
from pipeline.sources.triangles.read import read_segments

GRAINS: tuple[Literal["quarter", "year"], ...] = ("quarter", "year")
YOUNG, HEALTHY = (2, 3, 4, 5), 7
MOVEMENTS = (1_000, 3_000, 10_000, 30_000)
DRAWS = 10_000


@dataclass(frozen=True)
class Outcome:
    """Reserves, which are ultimates less paid. ``low`` and ``high`` bound the 5 to 95 % range."""

    true: float
    reserve: float
    low: float
    high: float
    doubts: frozenset[str]

    @property
    def is_held(self) -> bool:
        return self.low <= self.true <= self.high

    @property
    def is_silent_miss(self) -> bool:
        return not self.is_held and "short_history" not in self.doubts

    @property
    def times_outside(self) -> float:
        return max(self.true / self.high, self.low / self.true, 1.0)


def outcome_of(data: SegmentData, true: float) -> Outcome:
    estimate = fit("recommended", data, "paid", draws=DRAWS)
    assert estimate.draws is not None
    low, high = np.quantile(estimate.draws, (0.05, 0.95)).tolist()
    kinds = frozenset(doubt.kind for doubt in estimate.doubts)
    return Outcome(true, estimate.total.reserve, low, high, kinds)


def after(
    book: Book, years: int, grain: Literal["quarter", "year"], has_incurred: bool = True
) -> Outcome:
    data = book.after(years, grain)
    return outcome_of(data if has_incurred else SegmentData(data.paid), book.reserve_after(years))


def synthetic(segments: int, first_seed: int) -> list[Book]:
    """So many of each size. The five kinds of business come in turn."""
    return [
        book
        for seed, movements in enumerate(MOVEMENTS, first_seed)
        for book in simulated_books(segments, movements, HEALTHY, seed).values()
    ]


def bestova() -> Iterator[tuple[str, Outcome]]:
    """Hindsight is Munich on incurred with Sherman-Boor's tail, at the end of 2006."""
    files = {"incurred": PUBLISHED / "mtpl_incurred.csv"}
    (now,) = read_segments(PUBLISHED / "mtpl_paid.csv", files).values()
    ultimates = fit("munich", now, "incurred", tail="sherman_boor").ultimate
    for year, quarter in product(range(2002, 2006), range(1, 5)):
        paid = (then := known_at(now, f"{year}Q{quarter}")).on("paid")
        hindsight = ultimates[: len(paid.origins)].sum() - paid.latest.sum()
        yield paid.origins[-1], outcome_of(then, float(hindsight))


def at_age_ten(squares: Iterable[SegmentData]) -> tuple[float, float, float]:
    """On paid with no tail: the KS distance, the share inside 5 to 95 % and the median error."""
    percentiles, errors = [], []
    for square in squares:
        estimate = fit("recommended", known_at(square, "1997"), "paid", tail="none")
        assert estimate.draws is not None
        actual = square.on("paid").latest.sum()
        percentiles.append(float((estimate.total.latest + estimate.draws < actual).mean()))
        errors.append(abs(estimate.total.ultimate / actual - 1))
    inside = np.mean([0.05 <= each <= 0.95 for each in percentiles])
    return ks_distance(percentiles), float(inside), float(np.median(errors))


def against_age_ten(square: SegmentData, cut: str, has_incurred: bool) -> Outcome:
    """Incurred at age 10 stands in for the ultimate."""
    then = known_at(square, cut)
    paid = then.on("paid")
    true = square.on("incurred").latest[: len(paid.origins)].sum() - paid.latest.sum()
    return outcome_of(then if has_incurred else replace(then, incurred=None), float(true))


def _print_outcomes(title: str, outcomes: Iterable[tuple[str, Outcome]]) -> None:
    rows = [
        [
            name,
            *(f"{amount / 1e6:.0f}" for amount in (each.true, each.reserve, each.low, each.high)),
            f"{each.reserve / each.true - 1:+.0%}",
            "yes" if each.is_held else "no",
            ", ".join(sorted(each.doubts)),
        ]
        for name, each in outcomes
    ]
    print_table(title, ["Cut", "True", "Reserve", "5 %", "95 %", "Error", "Held", "Doubts"], rows)


def _print_shares(title: str, groups: Iterable[tuple[str, list[Outcome]]]) -> None:
    rows = []
    for name, outcomes in groups:
        flags = [
            (each.is_held, "short_history" in each.doubts, each.is_silent_miss, bool(each.doubts))
            for each in outcomes
        ]
        worst = max(
            (each.times_outside for each in outcomes if each.is_silent_miss and each.true > 0),
            default=1,
        )
        rows.append([name, *(f"{share:.1%}" for share in np.mean(flags, axis=0)), f"{worst:.2f}"])
    header = ["Cut", "Held", "Too short", "Missed in silence", "Any doubt", "Worst, times outside"]
    print_table(title, header, rows)


def _named(cut: str, has_incurred: bool) -> str:
    return cut if has_incurred else f"{cut}, paid alone"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--splice", type=Path, help="a folder with claims.csv and transactions.csv")
    parser.add_argument("--schedule-p", type=Path, help="the 200 squares, as one long file")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    threadpool_limits(1)
    _print_outcomes("Bestová's triangles against hindsight, in CZK million.", bestova())
    books = synthetic(50, first_seed=101)
    _print_shares(
        f"{len(books)} synthetic segments of {MOVEMENTS[0]:,} to {MOVEMENTS[-1]:,} movements.",
        (
            (
                _named(f"{years} years by {grain}", both),
                [after(book, years, grain, both) for book in books],
            )
            for both, grain, years in product((True, False), GRAINS, (*YOUNG, HEALTHY))
        ),
    )
    if given.splice:
        book = splice_book(given.splice)
        _print_outcomes(
            "SPLICE, in millions.",
            (
                (_named(f"{years} years by {grain}", both), after(book, years, grain, both))
                for both, grain, years in product((True, False), GRAINS, (*YOUNG, 10))
            ),
        )
    if given.schedule_p:
        squares = read_segments(given.schedule_p).values()
        distance, inside, error = at_age_ten(squares)
        print(f"\nPaid at age 10: KS {distance:.3f}, {inside:.1%} inside, median error {error:.2%}")
        _print_shares(
            "Schedule P with the tail, against incurred at age 10.",
            (
                (_named(cut, both), [against_age_ten(each, cut, both) for each in squares])
                for both, cut in product((True, False), ("1992", "1994", "1997"))
            ),
        )


if __name__ == "__main__":
    main()
