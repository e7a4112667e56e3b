"""``run_backtest``: how methods would have done at past dates."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import isfinite
from typing import TYPE_CHECKING, Any, get_args

import pandas as pd

from pipeline.api.connection import Run
from pipeline.api.display import Block, Grid, Heading, Listing, Shown
from pipeline.api.inputs.cells import cell_of, plain_option
from pipeline.api.inputs.reading import Held, quiet_reader
from pipeline.api.shared.backtests import backtest_reading
from pipeline.api.triangles import Amounts, ByOrigin, gathered, split_options
from pipeline.api.wording import in_python, point_to_warnings, speaks_python
from pipeline.backtest.plan import Lognormal, Plan
from pipeline.backtest.scores import refusals_in_words, scores_of
from pipeline.backtest.trials import Trial
from pipeline.core.errors import InputError
from pipeline.core.triangle import BASES, AmountBasis
from pipeline.core.validation import unknown_name
from pipeline.report.track_record import (
    ABOUT_SCORES,
    SCORE_HEADER,
    cuts_in_words,
    pp_plot,
    score_cells,
)
from pipeline.report.wording import fit_name
from pipeline.runs.backtest import backtest_run
from pipeline.sources.triangles.read import Reading

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Backtest(Shown):
    """Its frames have the columns of the views `backtest_scores` and `backtest_trials`."""

    def __init__(self, trials: Sequence[Trial], notes: Sequence[str]) -> None:
        self._trials = [vars(trial) for trial in trials]
        self._scores = [vars(score) for score in scores_of(trials)]
        self.warnings = list(map(in_python, [*notes, *refusals_in_words(trials)]))

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each method and basis, over all segments."""
        rows = [row for row in self._scores if row["segment"] is None]
        return pd.DataFrame(rows).drop(columns="segment").set_index(["method", "basis"])

    @property
    def by_segment(self) -> pd.DataFrame:
        rows = [row for row in self._scores if row["segment"] is not None]
        return pd.DataFrame(rows).set_index(["segment", "method", "basis"])

    @property
    def trials(self) -> pd.DataFrame:
        """Each forecast beside what followed, as cumulative totals."""
        return pd.DataFrame(self._trials)

    def plot(self) -> "Figure":
        """The outcomes' percentiles against those that honest ranges would give."""
        from pipeline.api.plots import drawn

        return drawn(pp_plot, self._trials)

    def _blocks(self) -> Iterator[Block]:
        rows = [
            [fit_name(row["method"], row["basis"]), *score_cells(row)]
            for row in self._scores
            if row["segment"] is None
        ]
        yield Heading(f"Backtest of {cuts_in_words(self._trials)}")
        yield Grid(["Method", *SCORE_HEADER], rows)
        yield ABOUT_SCORES
        yield Listing("Warnings", self.warnings)


@speaks_python
def run_backtest(
    paid: "Amounts | Run | None" = None,
    methods: Sequence[str] = (),
    incurred: "Amounts | None" = None,
    premium: "ByOrigin | None" = None,
    *,
    at: Any = (),
    basis: AmountBasis | None = None,
    segment: Hashable = None,
    counts: "Amounts | None" = None,
    closed: "Amounts | None" = None,
    nil: "Amounts | None" = None,
    exposure: "ByOrigin | None" = None,
    price_index: "ByOrigin | None" = None,
    lognormal: Lognormal = "reserve",
    floor: float | None = None,
    **options: Any,
) -> Backtest:
    """Fit methods at past dates and score them on what followed, as ``reserving backtest`` does.

    The data is given as to ``fit``. ``at`` names the origins at whose end it is cut; by default,
    whole years back. Given a ``Run``, it takes that run's data and settings, and the result is
    stored beside the run.
    """
    for name, given, known in (
        ("basis", basis, BASES),
        ("lognormal", lognormal, get_args(Lognormal)),
    ):
        if given is not None and given not in known:
            raise InputError(unknown_name(name, str(given), known))
    if floor is not None and not isfinite(floor):
        raise InputError("floor= takes an amount.")
    if isinstance(methods, Mapping) and any(methods.values()):
        raise InputError(
            "A backtest takes the names of methods, and options that they share, as in "
            'run_backtest(paid, ["mack"], latest=5). Run one for each set of options.'
        )
    reading, options = split_options(options)
    bases = (basis,) if basis else BASES
    plan = Plan(_names(methods), bases, _names(at), plain_option(options), lognormal, floor)
    more = {"incurred": incurred, "counts": counts, "closed": closed, "nil": nil}
    series = {"premium": premium, "exposure": exposure, "price_index": price_index}
    if not isinstance(paid, Run):
        result = _of_triangles(gathered(paid, more | series, bases[0], segment, reading), plan)
    elif reading or any(each is not None for each in (more | series).values()):
        raise InputError("A run brings its own data. To add to it, backtest run.triangles().")
    else:
        segments = [] if segment is None else [cell_of(segment)]
        made = backtest_run(paid.connection._open(), paid.run_id, plan, segments)
        result = Backtest(made.trials, made.notes)
    point_to_warnings("This backtest", result.warnings)
    return result


def _of_triangles(held: Held, plan: Plan) -> Backtest:
    read = Reading(
        # A run's amounts by report delay are today's, and no cut could have known them.
        {name: replace(own.data, by_report=None) for name, own in held.segments.items()},
        held.labels,
        {name: list(own.warnings) for name, own in held.segments.items()},
        {name: own.axes for name, own in held.segments.items()},
    )
    with quiet_reader():
        tried = backtest_reading(read, plan)
    return Backtest(tried.trials, [*tried.about_data, *tried.notes])


def _names(given: Any) -> tuple[str, ...]:
    listed = given if pd.api.types.is_list_like(given) else [given]
    return tuple(dict.fromkeys(str(name) for name in map(cell_of, listed) if name))
