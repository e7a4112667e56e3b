"""Charts of how a segment develops, and of how well the pattern fits."""

import numpy as np
from matplotlib.figure import Figure

from pipeline.core.triangle import BASES
from pipeline.report.charts.canvas import (
    BASIS_COLOURS,
    FULL,
    INK,
    NAVY,
    PALE,
    chart,
    label_periods,
    legend_above,
    new_axes,
    whole_numbers,
)
from pipeline.report.pack import SegmentPack, grouped
from pipeline.report.wording import fit_name, title_of

# Beyond this many points, a picture is smaller than a drawing.
_MOST_DRAWN_POINTS = 1500


@chart
def development(segment: SegmentPack) -> Figure | None:
    """Each origin against its selected ultimate, and each pattern against its own."""
    ultimates = np.array(
        [float(row["ultimate"]) for row in segment.rows("reserves", selected=True)]
    )
    figure, axes = new_axes(y_label="% of the ultimate")
    for basis, triangle in segment.triangles.items():
        colour, ages = BASIS_COLOURS[basis], np.arange(1, triangle.width + 1)
        shares = 100 * triangle.values[ultimates > 0] / ultimates[ultimates > 0, None]
        if len(shares):
            axes.plot(ages, shares.T, color=colour, alpha=0.22, linewidth=0.6)
        steps = segment.rows("factors", method=segment.pattern_method(basis), basis=basis)
        factors = np.array([step["factor"] for step in steps], dtype=float)
        if len(factors) == len(ages):
            pattern = 100 / np.cumprod(factors[::-1])[::-1]
            label = f"{title_of(basis)}, tail {factors[-1]:.4f}"
            axes.plot(ages, pattern, color=colour, linewidth=2, label=label)
            axes.plot([ages[-1], 1.1 * ages[-1]], [pattern[-1], 100], ":o", color=colour)
        else:
            axes.plot([], [], color=colour, label=title_of(basis))
    whole_numbers(axes, f"Development {segment.pack.calendar.unit}")
    legend_above(axes)
    return figure


@chart
def paid_to_incurred(segment: SegmentPack) -> Figure | None:
    figure, axes = new_axes(y_label="Paid ÷ incurred ultimate, %")
    for method, colour in (("mack", PALE), ("munich", NAVY)):
        paid, incurred = (
            np.array([float(row["ultimate"]) for row in rows])
            for rows in (segment.rows("reserves", method=method, basis=basis) for basis in BASES)
        )
        if len(paid) and len(incurred):
            ratios = 100 * paid / np.where(incurred > 0, incurred, np.nan)
            axes.plot(ratios, "-o", color=colour, label=title_of(method))
    if not axes.lines:
        return None
    axes.axhline(100, color=INK, linewidth=0.7)
    label_periods(axes, segment.triangles["paid"].origins)
    legend_above(axes)
    return figure


@chart
def residuals(segment: SegmentPack) -> Figure | None:
    """Those of the selected fit, or else of Mack, on each basis."""
    sides = {}
    for basis in BASES:
        for method in (segment.selected["method"], "mack"):
            kinds = grouped(segment.rows("residuals", method=method, basis=basis), "kind")
            if kinds and basis not in sides:
                kind = "link_ratio" if "link_ratio" in kinds else next(iter(kinds))
                sides[basis] = (method, kind, kinds[kind])
    if not sides:
        return None
    origins = segment.triangles["paid"].origins
    figure = Figure((FULL[0], 2.0 * len(sides) + 0.2))
    grid = figure.subplots(len(sides), 3, sharey="row", squeeze=False)
    for panels, (basis, (method, kind, rows)) in zip(grid, sides.items(), strict=True):
        values = np.array([row["residual"] for row in rows])
        origin = np.array([origins.index(row["origin"]) for row in rows])
        age = np.array([row["development"] for row in rows])
        # A link ratio belongs to the period in which it ends.
        period = origin + age - (kind != "link_ratio")
        titles = ("By origin", "By development", "By calendar period")
        for axes, at, title in zip(panels, (origin, age, period), titles, strict=True):
            axes.axhline(0, color=PALE, linewidth=0.8)
            is_crowded = len(values) > _MOST_DRAWN_POINTS
            dots = {"markersize": 2.6, "markeredgewidth": 0, "rasterized": is_crowded}
            axes.plot(at, values, "o", color=BASIS_COLOURS[basis], alpha=0.55, **dots)
            places = np.unique(at)
            axes.plot(places, [values[at == x].mean() for x in places], color=INK, linewidth=1)
            axes.set_title(title if basis == next(iter(sides)) else "")
            if at is age:
                whole_numbers(axes, "")
            else:
                label_periods(axes, origins, most=4)
        panels[0].set_ylabel(fit_name(method, basis))
    return figure
