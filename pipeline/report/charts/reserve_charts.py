"""Charts of the reserve: its methods, its movement, its run-off and its payment."""

import numpy as np
from matplotlib.figure import Figure

from pipeline.report.charts.canvas import (
    BLUE,
    HALF,
    INK,
    NAVY,
    ORANGE,
    PALE,
    chart,
    label_periods,
    legend_above,
    new_axes,
    plain_number,
    whole_numbers,
)
from pipeline.report.movement import booked_steps
from pipeline.report.pack import Row, Rows, SegmentPack, grouped, matching, total
from pipeline.report.wording import Unit, fit_name, title_of


def _sideways(names: list[str], unit: Unit) -> Figure:
    figure, axes = new_axes((HALF[0], max(0.29 * len(names) + 0.55, 1.7)))
    axes.set_yticks(range(len(names)), names, color=INK)
    axes.set(ylim=(len(names) - 0.4, -0.6), xlabel=unit.name)
    axes.xaxis.set_major_formatter(plain_number)
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="y", visible=False)
    axes.grid(axis="x", visible=True)
    return figure


@chart
def bridge(sums: Row, unit: Unit) -> Figure | None:
    if sums["opening"] is None:
        return None
    steps = booked_steps(sums)
    figure = _sideways(list(steps.values()), unit)
    (axes,) = figure.axes
    level = 0.0
    for row, name in enumerate(steps):
        amount, is_step = unit.scaled(sums[name]), not name.startswith("booked_")
        start = level if is_step else 0.0
        level = start + amount
        colour = NAVY if not is_step else ORANGE if amount > 0 else BLUE
        axes.barh(row, amount, 0.62, left=start, color=colour)
        if name != "booked_closing":
            axes.plot([level] * 2, [row - 0.31, row + 1.31], color=PALE, linewidth=0.6)
        place = (max(start, level), row)
        label = unit(sums[name], signed=is_step)
        axes.annotate(label, place, (4, 0), textcoords="offset points", va="center")
    axes.use_sticky_edges = False
    low, high = axes.dataLim.intervalx
    axes.set_xlim(min(low, 0), high + 0.18 * (high - low) or 1)
    return figure


@chart
def methods(totals: Rows, unit: Unit) -> Figure:
    figure = _sideways([fit_name(row["method"], row["basis"]) for row in totals], unit)
    (axes,) = figure.axes
    for position, row in enumerate(totals):
        axes.errorbar(
            unit.scaled(row["reserve"]),
            position,
            xerr=unit.scaled(row["std_error"] or 0),
            fmt="D" if row["selected"] else "o",
            markersize=6,
            color=ORANGE if row["selected"] else NAVY,
        )
    return figure


@chart
def payments(years: Rows, unit: Unit) -> Figure | None:
    if not years:
        return None
    figure, axes = new_axes(y_label=unit.name)
    amounts = [unit.scaled(row["amount"]) for row in years]
    axes.bar([row["year"] for row in years], amounts, 0.7, color=NAVY)
    whole_numbers(axes, "Years after the valuation date")
    axes.set_xlim(0.4, years[-1]["year"] + 0.6)
    return figure


@chart
def run_off(segment: SegmentPack, unit: Unit) -> Figure | None:
    rows = segment.rows("headline_run_off")
    if not rows:
        return None
    figure, axes = new_axes(y_label=unit.name)
    origins = grouped(rows, "origin")
    above, below = np.zeros((2, len(origins)))
    for component in grouped(rows, "component"):
        parts = (total(matching(own, component=component), "result") for own in origins.values())
        results = np.nan_to_num([unit.scaled(part) for part in parts])
        axes.bar(
            range(len(origins)),
            results,
            0.7,
            np.where(results > 0, above, below),
            color=PALE if component == "ibnr" else NAVY,
            label=title_of(component),
        )
        above, below = above + np.maximum(results, 0), below + np.minimum(results, 0)
    axes.use_sticky_edges = False
    axes.axhline(0, color=INK, linewidth=0.7)
    label_periods(axes, list(origins))
    legend_above(axes)
    return figure


@chart
def against_expected(rows: Rows, unit: Unit) -> Figure | None:
    if not rows:
        return None
    figure, axes = new_axes(y_label=unit.name)
    origins = list(grouped(rows, "origin"))
    for basis, colour, shift in (("paid", BLUE, -0.2), ("incurred", ORANGE, 0.2)):
        if own := matching(rows, basis=basis):
            at = np.array([origins.index(row["origin"]) + shift for row in own])
            gaps = np.array([unit.scaled(row["difference"]) for row in own])
            axes.bar(at, gaps, 0.4, color=colour, label=title_of(basis))
            flagged = np.array([row["is_unusual"] for row in own])
            axes.plot(at[flagged], gaps[flagged], "o", color=INK)
    if matching(rows, is_unusual=True):
        axes.plot([], [], "o", color=INK, label="Unusual")
    axes.axhline(0, color=INK, linewidth=0.7)
    label_periods(axes, origins)
    legend_above(axes)
    return figure
