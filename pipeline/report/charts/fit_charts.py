"""Charts of fits that are in no warehouse."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipeline.core.triangle import Floats
from pipeline.methods.estimate import Estimate
from pipeline.report.charts.canvas import (
    BLUE,
    FULL,
    INK,
    NAVY,
    ORANGE,
    PALE,
    label_periods,
    legend_above,
    plain_number,
    whole_numbers,
)
from pipeline.report.wording import Unit


class Span(NamedTuple):
    """NaN where there is no range."""

    name: str
    reserve: float
    low: float
    high: float


def one_fit(
    estimate: Estimate,
    title: str,
    reserve_name: str,
    curve: Mapping[float, float],
    span: Span,
    ages: Sequence[int],
) -> Figure:
    """``curve`` has the quantiles of the total, if there are any."""
    unit = Unit.suiting(estimate.ultimate.tolist())
    unit_name = "claims" if estimate.basis == "counts" and unit.size == 1 else unit.name
    figure = Figure((FULL[0], 3.5))
    figure.suptitle(title, x=0.005, ha="left", fontweight="bold")
    panels = figure.subplots(1, 3 if curve else 2)
    _by_origin(panels[0], estimate, reserve_name, unit.size)
    _development(panels[1], estimate, ages, unit.size)
    for axes in panels[:2]:
        axes.set_ylabel(unit_name)
        axes.yaxis.set_major_formatter(plain_number)
    if curve:
        _distribution(panels[2], curve, span, unit)
        panels[2].set_xlabel(f"{reserve_name} in total, {unit_name}")
    return figure


def _by_origin(axes: Axes, estimate: Estimate, reserve_name: str, size: int) -> None:
    latest, ultimate = estimate.triangle.latest / size, estimate.ultimate / size
    at = np.arange(len(latest))
    axes.bar(at, latest, 0.75, color=PALE, label="Latest")
    axes.bar(at, ultimate - latest, 0.75, latest, color=NAVY, label=reserve_name)
    errors: Floats = np.array([each.std_error for each in estimate.by_origin.values()], dtype=float)
    if not np.isnan(errors).all():
        axes.errorbar(at, ultimate, errors / size, fmt="none", color=ORANGE, label="± std error")
    label_periods(axes, estimate.triangle.origins, most=5)
    axes.set_xlabel("Origin")
    legend_above(axes)


def _development(axes: Axes, estimate: Estimate, ages: Sequence[int], size: int) -> None:
    triangle = estimate.triangle
    is_ahead = np.arange(triangle.width) >= triangle.latest_column[:, None]
    ahead = np.where(is_ahead, estimate.completed, np.nan)
    known = axes.plot(ages, triangle.values.T / size, ".-", color=PALE, linewidth=1)
    projected = axes.plot(ages, ahead.T / size, "--", color=BLUE, linewidth=1)
    known[0].set_label("Known")
    projected[0].set_label("Projected")
    whole_numbers(axes, "Development")
    legend_above(axes)


def _distribution(axes: Axes, curve: Mapping[float, float], span: Span, unit: Unit) -> None:
    low, reserve, high = (each / unit.size for each in (span.low, span.reserve, span.high))
    axes.axvspan(low, high, color=BLUE, alpha=0.15, linewidth=0, label="5 to 95 %")
    axes.plot([each / unit.size for each in curve.values()], [100 * p for p in curve], color=NAVY)
    axes.axvline(reserve, color=ORANGE, label=span.name)
    axes.set(ylim=(0, 100), ylabel="Chance of no more, %")
    axes.xaxis.set_major_formatter(plain_number)
    axes.locator_params(axis="x", nbins=4)
    legend_above(axes)


def side_by_side(spans: Sequence[Span], reserve_name: str) -> Figure:
    unit = Unit.suiting(span.reserve for span in spans)
    figure = Figure((0.75 * FULL[0], 0.32 * len(spans) + 1.1))
    axes = figure.add_subplot()
    at = np.arange(len(spans))
    reserve, low, high = np.array([span[1:] for span in spans]).T / unit.size
    axes.plot(reserve, at, "o", color=NAVY, markersize=6, label=reserve_name)
    axes.hlines(at, low, high, color=PALE, linewidth=3, label="5 to 95 %", zorder=1)
    axes.set_yticks(at, [span.name for span in spans], color=INK)
    axes.set(ylim=(len(spans) - 0.4, -0.6), xlabel=unit.name)
    axes.xaxis.set_major_formatter(plain_number)
    axes.grid(axis="y", visible=False)
    axes.grid(axis="x", visible=True)
    legend_above(axes)
    return figure
