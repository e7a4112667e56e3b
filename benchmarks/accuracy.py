"""Prints the tables of docs/accuracy.md: `make accuracy`."""

import argparse
import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import known_futures
from benchmarks.cross_validation import CANDIDATES, choose, company_of
from pipeline.backtest.cuts import known_at
from pipeline.backtest.plan import Plan
from pipeline.backtest.scores import scores_of
from pipeline.backtest.trials import Trial, backtest_triangles, judged
from pipeline.methods.calibrated.constants import LEARNED, Constants
from pipeline.methods.calibrated.method import CalibratedOptions, fit_calibrated
from pipeline.report.track_record import SCORE_HEADER, score_cells
from pipeline.report.wording import fit_name, number, percent
from pipeline.sources.triangle_files import read_segments
from pipeline.triangle import BASES, SegmentData

PUBLISHED = Path(__file__).parents[1] / "tests" / "published" / "data"
VALUED = "1997"
AS_MEYERS = Plan(("mack",), lognormal="total", floor=1)


def print_table(title: str, header: list[str], rows: list[list[str]]) -> None:
    lines = (f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))
    print(f"\n{title}\n", *lines, sep="\n", flush=True)


def print_scores(title: str, groups: Mapping[str, list[Trial]]) -> None:
    rows = [
        [f"{fit_name(score.method, score.basis)}{remark}", *score_cells(vars(score))]
        for remark, trials in groups.items()
        for score in scores_of(trials)
        if score.segment is None
    ]
    print_table(title, ["Method", *SCORE_HEADER], rows)


def print_trials(title: str, trials: list[Trial]) -> None:
    def added(trial: Trial) -> list[str]:
        amounts = (trial.expected, trial.low, trial.high, trial.actual)
        return [number(each and (each - (trial.latest or 0)) / 1e6, 1) for each in amounts]

    rows = [
        [each.cut, fit_name(each.method, each.basis), *added(each), percent(each.percentile)]
        for each in trials
    ]
    print_table(title, ["Cut", "Method", "Expected", "5 %", "95 %", "Actual", "Percentile"], rows)


def cross_validated(
    squares: Mapping[str, SegmentData], constants: Mapping[str, Constants], cut: str = VALUED
) -> list[Trial]:
    trials = []
    for segment, now in squares.items():
        then = known_at(now, cut)
        for basis in (name for name in BASES if getattr(now, name)):
            estimate = fit_calibrated(then, basis, CalibratedOptions(), constants[segment])
            trial = Trial(segment, cut, "calibrated", basis)
            trials.append(judged(trial, estimate, then, now.on(basis), "reserve"))
    return trials


def schedule_p(path: Path) -> None:
    squares = read_segments(path)
    best, held_out = choose(squares)
    companies = {company_of(segment) for segment in squares}
    print(f"Of {len(CANDIDATES)} candidates the best on all {len(companies)} companies is\n{best},")
    print("which is what ships." if best == LEARNED else f"but what ships is\n{LEARNED}.")
    for constants, count in Counter(held_out.values()).most_common():
        print(f"{count} portfolios are scored with {constants}")
    without_premium = {name: replace(data, series={}) for name, data in squares.items()}
    paid_alone = {name: SegmentData(data.paid) for name, data in squares.items()}
    print_scores(
        "Schedule P, total at age 10. `calibrated` is cross-validated over companies.",
        {
            ", as Meyers": backtest_triangles(squares, AS_MEYERS),
            ", as in a closing": backtest_triangles(squares, Plan(("mack",))),
            "": cross_validated(squares, held_out),
            ", no premium": cross_validated(without_premium, held_out),
            " alone": cross_validated(paid_alone, held_out),
        },
    )
    earlier = backtest_triangles(squares, Plan(("mack",), cuts=("1994",)))
    print_scores(
        "The same portfolios cut at 1994, total at age 7.",
        {"": earlier + cross_validated(squares, held_out, "1994")},
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--schedule-p", type=Path, help="the 200 squares, as one long file")
    parser.add_argument("--splice", type=Path, help="a folder with claims.csv and transactions.csv")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    threadpool_limits(1)
    if given.schedule_p:
        schedule_p(given.schedule_p)
    if given.splice:
        square = {"splice": known_futures.splice(given.splice)}
        print_trials("SPLICE at time 40, in millions.", backtest_triangles(square, Plan()))
    for movements in (500, 20_000):
        squares = known_futures.simulated(100, movements)
        title = f"100 synthetic segments of {movements:,} movements each, total at age 28."
        print_scores(title, {"": backtest_triangles(squares, Plan())})
    bestova = read_segments(
        PUBLISHED / "mtpl_paid.csv", {"incurred": PUBLISHED / "mtpl_incurred.csv"}
    )
    trials = backtest_triangles(bestova, Plan(cuts=("2004Q4", "2005Q4")))
    print_trials("Bestová's triangles, to the end of 2006, in CZK million.", trials)


if __name__ == "__main__":
    main()
