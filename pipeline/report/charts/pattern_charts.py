"""Charts of how a segment develops, and of how well the pattern fits."""

import numpy as np
from matplotlib.figure import Figure

from pipeline.core.triangle import BASES
from pipeline.report.assumptions.residuals import residuals_of
from pipeline.report.charts import assumption_charts
from pipeline.report.charts.canvas import (
    BASIS_COLOURS,
    INK,
    NAVY,
    PALE,
    chart,
    label_periods,
    legend_above,
    new_axes,
    whole_numbers,
)
from pipeline.report.pack import SegmentPack
from pipeline.report.wording import title_of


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


def residuals(segment: SegmentPack) -> str | None:
    """Those of every fit, in one drawing."""
    return assumption_charts.residuals(segment, residuals_of(segment))
