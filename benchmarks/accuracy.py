"""Prints the tables of docs/reserving/accuracy.md: `make accuracy`."""

import argparse
import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import known_futures
from benchmarks.cross_validation import CANDIDATES, THIN_CANDIDATES, choose, choose_thin, company_of
from pipeline.backtest.cuts import known_at
from pipeline.backtest.plan import Plan
from pipeline.backtest.scores import ks_distance, scores_of
from pipeline.backtest.trials import RANGE, Trial, backtest_triangles, judged
from pipeline.core.errors import RefusalError
from pipeline.core.triangle import BASES, AmountBasis, SegmentData
from pipeline.methods.calibrated.constants import LEARNED, Constants
from pipeline.methods.calibrated.method import CalibratedOptions, fit_calibrated
from pipeline.methods.estimate import Estimate
from pipeline.methods.recommended.method import RecommendedOptions, fit_recommended
from pipeline.report.track_record import SCORE_HEADER, score_cells
from pipeline.report.wording import fit_name, number, percent
from pipeline.sources.triangles.read import read_segments

PUBLISHED = Path(__file__).parents[1] / "tests" / "published" / "data"
VALUED = "1997"
AS_MEYERS = Plan(("mack",), lognormal="total", floor=1)
THIN_HEADER = [
    "Method", "Refused", "KS distance", "In 90 % range", "Above 99.5 %", "Median error",
    "Wrong sign", "Out by 3 times", "Of those, unwarned", "Too thin",
]  # fmt: skip

# A trial, and whether its estimate says that the data is too thin.
Tried = tuple[Trial, bool]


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


def print_thin_scores(title: str, groups: Mapping[str, list[Tried]]) -> None:
    rows = []
    for remark, tried in groups.items():
        for fit in dict.fromkeys((trial.method, trial.basis) for trial, _ in tried):
            own = [each for each in tried if (each[0].method, each[0].basis) == fit]
            rows.append([f"{fit_name(*fit)}{remark}", *_thin_cells(own)])
    print_table(title, THIN_HEADER, rows)


def _thin_cells(tried: list[Tried]) -> list[str]:
    answered = [(trial, is_warned) for trial, is_warned in tried if not trial.refusal]
    expected, actual, percentiles, warned = np.array(
        [(each.expected, each.actual, each.percentile, is_warned) for each, is_warned in answered],
        dtype=float,
    ).T
    is_wrong = expected * actual < 0
    is_out = is_wrong | (abs(expected) > 3 * abs(actual)) | (abs(actual) > 3 * abs(expected))
    inside = (percentiles >= RANGE[0]) & (percentiles <= RANGE[1])
    error = np.median(abs(expected[actual != 0] / actual[actual != 0] - 1))
    return [
        str(len(tried) - len(answered)),
        f"{ks_distance(percentiles.tolist()):.3f}",
        f"{100 * inside.mean():.1f} %",
        f"{100 * (percentiles > 0.995).mean():.1f} %",
        f"{100 * error:.2f} %",
        *(
            str(np.count_nonzero(each))
            for each in (is_wrong, is_out, is_out & (warned == 0), warned)
        ),
    ]


def _fitted(method: str, data: SegmentData, basis: AmountBasis, constants: Constants) -> Estimate:
    if method == "recommended":
        return fit_recommended(data, basis, RecommendedOptions(tail="none"), constants)
    return fit_calibrated(data, basis, CalibratedOptions(), constants)


def tried_on(
    squares: Mapping[str, SegmentData],
    constants: Mapping[str, Constants],
    cut: str = VALUED,
    method: str = "calibrated",
) -> list[Tried]:
    tried = []
    for segment, now in squares.items():
        then = known_at(now, cut)
        for basis in (name for name in BASES if getattr(now, name)):
            trial = Trial(segment, cut, method, basis)
            try:
                estimate = _fitted(method, then, basis, constants[segment])
            except RefusalError as refusal:
                tried.append((replace(trial, refusal=str(refusal)), False))
                continue
            said = (*estimate.warnings, *(doubt.message for doubt in estimate.doubts))
            trial = judged(trial, estimate, then, now.on(basis), "reserve")
            tried.append((trial, "too thin" in " ".join(said)))
    return tried


def cross_validated(
    squares: Mapping[str, SegmentData],
    constants: Mapping[str, Constants],
    cut: str = VALUED,
    method: str = "calibrated",
) -> list[Trial]:
    return [trial for trial, _ in tried_on(squares, constants, cut, method)]


def _print_choice(count: int, best: Constants, held_out: Mapping[str, Constants]) -> None:
    companies = {company_of(segment) for segment in held_out}
    print(f"\nOf {count} candidates the best on all {len(companies)} companies is\n{best},")
    print("which is what ships." if best == LEARNED else f"but what ships is\n{LEARNED}.")
    for constants, portfolios in Counter(held_out.values()).most_common():
        print(f"{portfolios} portfolios are scored with {constants}")


def thin_books(path: Path) -> None:
    squares = read_segments(path)
    best, held_out = choose_thin(squares)
    _print_choice(len(THIN_CANDIDATES), best, held_out)
    without_premium = {name: replace(data, series={}) for name, data in squares.items()}
    paid_alone = {name: SegmentData(data.paid) for name, data in squares.items()}
    print_thin_scores(
        "Thin Schedule P portfolios, total at the oldest age, cross-validated over companies.",
        {
            "": tried_on(squares, held_out) + tried_on(squares, held_out, method="recommended"),
            ", no premium": tried_on(without_premium, held_out),
            " alone": tried_on(paid_alone, held_out),
            **{
                f", cut at {cut}": tried_on(squares, held_out, str(cut))
                for cut in range(1996, 1992, -1)
            },
            " alone, cut at 1995": tried_on(paid_alone, held_out, "1995"),
        },
    )


def schedule_p(path: Path) -> None:
    squares = read_segments(path)
    best, held_out = choose(squares)
    _print_choice(len(CANDIDATES), best, held_out)
    tried = tried_on(squares, held_out) + tried_on(squares, held_out, method="recommended")
    without_premium = {name: replace(data, series={}) for name, data in squares.items()}
    paid_alone = {name: SegmentData(data.paid) for name, data in squares.items()}
    print_scores(
        "Schedule P, total at age 10. All but Mack are cross-validated over companies.",
        {
            ", as Meyers": backtest_triangles(squares, AS_MEYERS),
            ", as in a closing": backtest_triangles(squares, Plan(("mack",))),
            "": [trial for trial, _ in tried],
            ", no premium": cross_validated(without_premium, held_out),
            " alone": cross_validated(paid_alone, held_out),
        },
    )
    print_thin_scores("The same, by the scores for thin data.", {"": tried})
    earlier = backtest_triangles(squares, Plan(("mack",), cuts=("1994",)))
    print_scores(
        "The same portfolios cut at 1994, total at age 7.",
        {"": earlier + cross_validated(squares, held_out, "1994")},
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--schedule-p", type=Path, help="the 200 squares, as one long file")
    parser.add_argument("--thin", type=Path, help="small squares with zeros, in the same form")
    parser.add_argument("--splice", type=Path, help="a folder with claims.csv and transactions.csv")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    threadpool_limits(1)
    if given.schedule_p:
        schedule_p(given.schedule_p)
    if given.thin:
        thin_books(given.thin)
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
