"""Charts of what an actuary reads before choosing a method: each ratio by origin, at fixed ages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.core.triangle import Floats, Mask
from pipeline.report.charts.canvas import BLUE, NAVY, ORANGE, labelled_positions
from pipeline.report.charts.dot_plots import Limits, Panel, Series, drawing

# By the months in a development period, the developments that are drawn.
_DEVELOPMENTS = {12: (1, 2, 3, 4, 6), 6: (1, 2, 4, 6, 10), 3: (1, 2, 4, 8, 16)}
_OF_MONTHS = (3, 6, 12, 24, 48)
# From young to old.
_COLOURS = (ORANGE, "#b8a11f", "#3f9b8a", BLUE, NAVY)
# In inches: three stand side by side.
_SIZE = (3.5, 2.25)
# One large claim among a few must not flatten the other points.
_MOST_TIMES_THE_BULK = 2.0

Cells = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Chart:
    """``column`` is the view's, and ``address`` the SVG drawing as a data address."""

    column: str
    title: str
    note: str
    address: str


# Each column's title, and what it is. Without a slot for a unit it is a percentage.
_MEASURES = {
    "loss_ratio": ("Loss ratio", "Incurred, in % of premium."),
    "paid_loss_ratio": ("Paid loss ratio", "Paid, in % of premium."),
    "frequency": ("Frequency", "Claims reported per {} of exposure."),
    "average_paid": ("Average paid", "All paid, per closed claim that is not nil{}."),
    "average_case_reserve": (
        "Average case reserve",
        "Per open claim{}. Should track average paid.",
    ),
    "closure_rate": ("Closure rate", "Closed, in % of reported. A rise is faster settlement."),
    "paid_to_incurred": (
        "Paid ÷ incurred",
        "In %. A fall is stronger case reserves or slower payment.",
    ),
}
_NEEDS = {
    "loss_ratio": "The loss ratio needs premium.",
    "frequency": "Frequency needs exposure and numbers of claims.",
    "closure_rate": "The averages and the closure rate need case reserves or statuses.",
}


def diagnostic_charts(rows: Cells) -> list[Chart]:
    """From one segment's rows of the view ``diagnostic_triangles``, in any order.

    A ratio that no age has for two origins gets no chart.
    """
    origins = sorted({row["origin"] for row in rows})
    ages = _ages_to_draw(sorted({row["age_months"] for row in rows}))
    drawn = [row for row in rows if row["age_months"] in ages]
    places = {origin: at for at, origin in enumerate(origins)}
    values = {column: np.full((len(ages), len(origins)), np.nan) for column in _MEASURES}
    for row in drawn:
        for column, own in values.items():
            if row[column] is not None:
                own[ages.index(row["age_months"]), places[row["origin"]]] = row[column]
    # Without case reserves the two loss ratios are one.
    is_paid_only = np.array_equal(values["loss_ratio"], values["paid_loss_ratio"], equal_nan=True)
    del values["loss_ratio" if is_paid_only else "paid_loss_ratio"]
    return [
        _chart(column, own, origins, ages)
        for column, own in values.items()
        if (np.isfinite(own).sum(axis=1) > 1).any()
    ]


def what_is_lacking(rows: Cells) -> str:
    empty = (column for column in _NEEDS if all(row[column] is None for row in rows))
    return " ".join(_NEEDS[column] for column in empty)


def _ages_to_draw(ages: list[int]) -> list[int]:
    """In months. The oldest age is left out, since one origin alone has reached it."""
    if len(ages) <= len(_COLOURS) + 1:
        return ages[:-1]
    developments = _DEVELOPMENTS.get(ages[-1] - ages[-2], _OF_MONTHS)
    return [ages[each - 1] for each in developments if each < len(ages)]


def _chart(column: str, values: Floats, origins: Sequence[str], ages: Sequence[int]) -> Chart:
    title, note = _MEASURES[column]
    scale, unit = _scale(column, values) if "{}" in note else (100.0, "")
    values, at = scale * values, np.arange(len(origins))
    limits = _limits(values)
    lines, dots, legend = [], [], {}
    for age, own, colour in zip(ages, values, _COLOURS, strict=False):
        if np.isfinite(own).any():
            legend[str(age)] = colour
            lines.append(Series(at, own, colour, label=str(age)))
            marked = _marked(own, limits)
            dots.append(Series(at[marked], own[marked], colour))
    most_labels = 6 if len(origins[0]) <= len("2024") else 4
    ticks = {float(each): origins[each] for each in labelled_positions(len(origins), most_labels)}
    across = (-0.5, len(origins) - 0.5)
    panel = Panel("Age in months", across, limits, dots, lines, ticks, legend=legend)
    return Chart(column, title, note.format(unit), drawing([[panel]], _SIZE))


def _marked(values: Floats, limits: Limits) -> Mask:
    """The newest point, those beyond the limits, and those that no line joins."""
    inside = np.pad((limits[0] <= values) & (values <= limits[1]), 1)
    marked = np.isfinite(values) & ~(inside[1:-1] & (inside[:-2] | inside[2:]))
    marked[np.flatnonzero(np.isfinite(values))[-1]] = True
    return np.asarray(marked)


def _limits(values: Floats) -> Limits:
    """From zero, unless there are values below it. Each age's bulk is inside."""
    bulks = [np.nanpercentile(own, [20, 80]) for own in values if np.isfinite(own).any()]
    low = max(np.nanmin(values), _MOST_TIMES_THE_BULK * np.min(bulks))
    high = min(np.nanmax(values), _MOST_TIMES_THE_BULK * np.max(bulks))
    low, high = min(1.05 * float(low), 0.0), max(1.05 * float(high), 0.0)
    return (low, high) if low < high else (0.0, 1.0)


def _scale(column: str, values: Floats) -> tuple[float, str]:
    """The multiple that keeps the axis's labels short, and the words for it."""
    reach = max(map(abs, _limits(values)))
    thousands = int(np.floor(np.log10(reach / 5) / 3))
    if column == "frequency":
        units = 1000 ** min(max(-thousands, 0), 3)
        return units, f"{units:,} units" if units > 1 else "unit"
    thousands = min(max(thousands, 0), 2)
    return 1000.0**-thousands, ("", ", in thousands", ", in millions")[thousands]
