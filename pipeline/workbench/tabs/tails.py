"""Each tail that a segment could have: its factors, its reserve, and its curve."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
from matplotlib.figure import Figure

from pipeline.core.errors import InputError
from pipeline.core.triangle import BASES, AmountBasis
from pipeline.methods.chain_ladder.judgement import unsmoothed_factors
from pipeline.methods.chain_ladder.tails.curves import fit_curve
from pipeline.methods.options import CURVES, ChainLadderOptions, TailOptions, TailRule
from pipeline.report.charts.canvas import (
    BASIS_COLOURS,
    INK,
    MUTED,
    chart,
    legend_above,
    new_axes,
    whole_numbers,
)
from pipeline.selection.fits import FitsOnDemand
from pipeline.settings.segment import RECOMMENDED, SegmentSettings
from pipeline.workbench.desk import pattern_options
from pipeline.workbench.entries import TAIL_RULES, tail_edit
from pipeline.workbench.tabs.state import Stage, State

TITLES = {
    "none": "No tail",
    "weighed": "Weighed",
    "sherman_boor": "Sherman-Boor",
    "exponential": "Exponential",
    "inverse_power": "Inverse power",
    "weibull": "Weibull",
}


@dataclass(frozen=True)
class Candidate:
    """``reserve`` is the segment's with that tail on both bases."""

    title: str
    factors: dict[AmountBasis, float | None]
    reserve: Decimal | None
    refusal: str = ""


@dataclass(frozen=True)
class Tails:
    """``candidates`` and ``charts`` wait for their stage."""

    rules: dict[AmountBasis, TailRule]
    in_use: dict[AmountBasis, float | None]
    candidates: dict[str, Candidate] | None
    charts: dict[AmountBasis, str | None] | None


def tails_of(state: State) -> Tails:
    desk, settings = state.desk, state.settings
    bases = [basis for basis in BASES if getattr(desk.stored.data, basis)]
    listed = (settings.options[state.figures.base[0]], *settings.options.values())
    options = next((each for each in listed if isinstance(each, TailOptions)), TailOptions())
    rules = {basis: options.tail_on(basis) for basis in bases}
    in_use = {basis: _factor(state, settings, basis) for basis in bases}
    candidates = charts = None
    if state.stage >= Stage.RANGE:
        candidates = desk.once("tails", state.revision, lambda: dict(_candidates(state, bases)))
    if state.stage >= Stage.EFFECTS:
        charts = desk.once(
            "tail charts", state.revision, lambda: {own: _curves(state, own) for own in bases}
        )
    return Tails(rules, in_use, candidates, charts)


def _factor(state: State, settings: SegmentSettings, basis: AmountBasis) -> float | None:
    """From the last age to the ultimate, in the selected method."""
    data = replace(state.desk.data, is_earlier=True, ultimates_only=True)
    fit = FitsOnDemand(data, settings).get((state.figures.base[0], basis))
    at_last_age = float(fit.completed[:, -1].sum()) if fit else 0.0
    return float(fit.ultimate.sum()) / at_last_age if fit and at_last_age else None


def _candidates(state: State, bases: list[AmountBasis]) -> Iterator[tuple[str, Candidate]]:
    for rule in TAIL_RULES:
        settings = state.desk.revised([*state.work.edits, tail_edit(rule, None)]).settings
        factors = {basis: _factor(state, settings, basis) for basis in bases}
        try:
            figures = state.desk.figures(settings)
        except InputError as refusal:
            yield rule, Candidate(TITLES[rule], factors, None, str(refusal))
            continue
        remark = figures.selection.reason if figures.selection.is_fallback else ""
        yield rule, Candidate(TITLES[rule], factors, figures.reserve, remark)


@chart
def _curves(state: State, basis: AmountBasis) -> Figure | None:
    """The later two thirds of the steps, where a tail shows."""
    base, data = state.figures.base, state.desk.data
    options = pattern_options(state.settings, base)
    # `recommended` fits a curve to the plain averages.
    factors = unsmoothed_factors(
        data, basis, ChainLadderOptions() if base[0] == RECOMMENDED else options
    )
    steps = len(factors)
    first = steps // 3
    if not np.isfinite(factors[first:]).any():
        return None
    figure, axes = new_axes(y_label="Factor")
    ages = np.arange(first + 1, steps + 1)
    axes.plot(ages, factors[first:], "o", color=BASIS_COLOURS[basis], markersize=5, zorder=3)
    beyond = np.arange(first + 1.0, 2 * steps + 2)
    for name, style in zip(CURVES, ("-", "--", ":"), strict=True):
        curve = fit_curve(factors, name, options.tail_threshold)
        if curve and curve.decays:
            axes.plot(
                beyond, curve.factors_at(beyond), style, color=INK, lw=1.1, label=TITLES[name]
            )
    axes.axvspan(steps + 0.5, beyond[-1], color=MUTED, alpha=0.08, linewidth=0)
    axes.axhline(1, color=MUTED, linewidth=0.7)
    whole_numbers(axes, f"From development {state.desk.run.calendar.unit}; the tail is shaded")
    if axes.get_legend_handles_labels()[0]:
        legend_above(axes)
    return figure
