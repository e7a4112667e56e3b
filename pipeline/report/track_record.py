"""A backtest's scores for the eye: as a table, and as a p-p plot."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from pipeline.backtest.plan import BOOKED
from pipeline.backtest.scores import ks_limit
from pipeline.report.charts.canvas import BASIS_COLOURS, FULL, INK, RULE, chart
from pipeline.report.pack import Pack, Row, Rows, grouped, matching
from pipeline.report.text import labelled_table, printable
from pipeline.report.wording import UNKNOWN, fit_name, number, percent, title_of
from pipeline.warehouse.views import read_view

SCORE_HEADER = (
    "Trials",
    "Refused",
    "Median error",
    "Bias",
    "Error of reserve",
    "In 5\N{EN DASH}95\N{NO-BREAK SPACE}%",
    "In 25\N{EN DASH}75\N{NO-BREAK SPACE}%",
    "KS distance",
    "KS limit",
    "CRPS",
)
ABOUT_SCORES = (
    "Median error, bias and CRPS are shares of the cumulative outcome; a positive bias is too high "
    "an estimate. The error of the reserve is a share of the outcome less what was paid by the "
    "cut. Honest ranges keep the Kolmogorov-Smirnov (KS) distance below its limit. The CRPS "
    "punishes both a miss and a wide range. The cuts of one segment share their outcomes, so they "
    "say less than their number suggests."
)
PANELS_IN_A_ROW = 4
SEGMENTS_IN_TEXT = 10


@dataclass(frozen=True)
class TrackRecord:
    """``about`` says which backtest this is, and of which run."""

    about: Row
    scores: Rows
    trials: Rows


def stored_track_record(pack: Pack) -> TrackRecord | None:
    run = {name: pack.run[name] for name in ("is_demo", "valuation_date")}
    for about in pack.query("report/backtest", **run).rows:
        scores, trials = (
            matching(
                read_view(pack.transaction, view, about["run_id"]).rows,
                backtest_id=about["backtest_id"],
            )
            for view in ("backtest_scores", "backtest_trials")
        )
        return TrackRecord(about, scores, trials)
    return None


def as_tried(scores: Rows, selected: Row) -> Row:
    """The method and basis whose trials stand for a segment's reserve."""
    booked = selected | {"method": BOOKED}
    return booked if matching(scores, **booked) else selected


def score_cells(score: Row) -> list[str]:
    def inside(share: float | None) -> str:
        return UNKNOWN if share is None else f"{percent(share)} of {score['ranges']:,}"

    return [
        number(score["trials"]),
        number(score["refused"]),
        _fine_percent(score["median_error"]),
        _fine_percent(score["bias"], signed=True),
        percent(score["reserve_error"]),
        inside(score["inside_90"]),
        inside(score["inside_50"]),
        number(score["ks_distance"], 3),
        number(score["ks_limit"], 3),
        _fine_percent(score["relative_crps"]),
    ]


def cuts_in_words(trials: Rows) -> str:
    cuts = list(grouped(trials, "cut"))
    text = f"{len(grouped(trials, 'segment')):,} segment(s), cut at {', '.join(sorted(cuts))}."
    if partial := matching(trials, is_complete=False):
        text += f" In {len(partial):,} of {len(trials):,} trials the outcome is only partly in."
    return text


def scores_text(subject: str, scores: Rows, trials: Rows) -> str:
    by_segment = grouped(scores, "segment")
    shown = by_segment if 1 < len(by_segment) - 1 <= SEGMENTS_IN_TEXT else {None: by_segment[None]}
    rows = [
        [segment or "All", fit_name(row["method"], row["basis"]), *score_cells(row)]
        for segment, own in shown.items()
        for row in own
    ]
    heading = printable(f"Backtest of {subject}: {cuts_in_words(trials)}")
    return f"{heading}\n{labelled_table(['Segment', 'Method', *SCORE_HEADER], rows, labels=2)}"


@chart
def pp_plot(trials: Rows) -> Figure | None:
    """A panel for each method that has ranges."""
    by_method = grouped((row for row in trials if row["percentile"] is not None), "method")
    if not by_method:
        return None
    lines = -(-len(by_method) // PANELS_IN_A_ROW)
    figure = Figure((FULL[0], 2.9 * lines))
    for place, (method, own) in enumerate(by_method.items(), 1):
        axes = figure.add_subplot(lines, PANELS_IN_A_ROW, place, title=title_of(method))
        by_basis = grouped(own, "basis")
        limit = 100 * ks_limit(max(map(len, by_basis.values())))
        diagonal = np.array([0, 100])
        axes.fill_between(diagonal, diagonal - limit, diagonal + limit, color=RULE, linewidth=0)
        axes.plot(diagonal, diagonal, color=INK, linewidth=0.7)
        for basis, rows in by_basis.items():
            seen = 100 * np.sort([row["percentile"] for row in rows])
            even = 100 * (np.arange(len(seen)) + 0.5) / len(seen)
            size, colour = 12 if len(seen) < 60 else 3, BASIS_COLOURS[basis]
            axes.scatter(even, seen, size, colour, label=title_of(basis), clip_on=False)
        axes.set(xlim=(0, 100), ylim=(0, 100), xlabel="If the ranges were right")
        axes.grid(visible=False)
        if place % PANELS_IN_A_ROW == 1:
            axes.set_ylabel("Percentile of the outcome")
            axes.legend(loc="upper left", handletextpad=0, borderpad=0)
    return figure


def _fine_percent(share: float | None, signed: bool = False) -> str:
    return UNKNOWN if share is None else f"{number(100 * share, 2, signed)}\N{NO-BREAK SPACE}%"
