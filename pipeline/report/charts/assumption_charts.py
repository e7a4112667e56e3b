"""Charts of the evidence for and against a fit: residuals, Munich's lambdas and the tail's r."""

from collections.abc import Sequence

import numpy as np

from pipeline.core.triangle import Floats
from pipeline.report.assumptions.cost_of_reserve import Age, Use
from pipeline.report.assumptions.lambdas import Lambda
from pipeline.report.assumptions.residuals import Positions, Residuals
from pipeline.report.charts.canvas import (
    BASIS_COLOURS,
    BLUE,
    FULL,
    HALF,
    INK,
    MUTED,
    ORANGE,
    labelled_positions,
)
from pipeline.report.charts.dot_plots import Panel, Series, about_zero, drawing, round_ticks
from pipeline.report.pack import SegmentPack

_ROW_OF_RESIDUALS = (FULL[0], 1.55)
# An age that releases next to nothing has any r at all, and must not flatten the others.
_HIGHEST_R = 4.0


def residuals(segment: SegmentPack, fits: Sequence[Residuals]) -> str | None:
    """A row for each. Where there are several, the panels say whose they are."""
    origins = segment.triangles["paid"].origins
    periods = {float(at): origins[at] for at in labelled_positions(len(origins), most=4)}
    ages = round_ticks((1, len(origins)), whole=True) if len(origins) > 1 else {1.0: "1"}
    rows = []
    for fit in fits:
        by = f"{fit.title}, by" if len(fits) > 1 else "By"
        rows.append(
            [
                Panel(
                    f"{by} {name}",
                    (first - 0.5, first + len(origins) - 0.5),
                    about_zero(fit.values),
                    [Series(at, fit.values, BASIS_COLOURS.get(fit.basis, BLUE))],
                    [_means(at, fit.values)],
                    ticks,
                )
                for name, at, first, ticks in (
                    ("origin", fit.origin, 0, periods),
                    ("development", fit.development, 1, ages),
                    ("calendar period", fit.period, 0, periods),
                )
            ]
        )
    return drawing(rows, _ROW_OF_RESIDUALS) if rows else None


def _means(at: Positions, values: Floats) -> Series:
    places = np.unique(at)
    return Series(places, np.bincount(at, values)[places] / np.bincount(at)[places])


def munich(own: Lambda) -> str | None:
    """Bestová, figures 8 and 9."""
    if not own.pairs:
        return None
    x, y = np.array([(pair.of_ratio, pair.of_link_ratio) for pair in own.pairs]).T
    across, up = about_zero(x), about_zero(y)

    def line(slope: float, colour: str, is_dashed: bool = False) -> Series:
        ends = np.array([-1, 1]) * min(across[1], 0.999 * up[1] / (abs(slope) or 1e-9))
        return Series(ends, slope * ends, colour, is_dashed)

    lines = [line(own.value, INK)]
    if own.departs_from_least_squares:
        lines.append(line(own.least_squares or 0.0, MUTED, is_dashed=True))
    dots = [Series(x, y, BASIS_COLOURS[own.basis])]
    title, x_label = f"Residual of the {own.basis} link ratio", f"Residual of {own.ratio_name}"
    return drawing([[Panel(title, across, up, dots, lines, x_label=x_label)]], HALF)


def cost_of_reserve(segment: SegmentPack, ages: Sequence[Age], uses: Sequence[Use]) -> str | None:
    at = [age.development for age in ages]
    own, onward = np.array([(age.r, age.r_from_here_on) for age in ages], dtype=float).T
    if np.isnan(own).all():
        return None
    across = (0.5, len(ages) + 0.5)
    used = [(use.mature_from, use.r) for use in uses if use.mature_from and use.r is not None]
    highest = max(1.0, min(float(np.nanmax([own, onward])), _HIGHEST_R), *(r for _, r in used))
    lines = [Series((first - 0.5, across[1]), (r, r), ORANGE, is_dashed=True) for first, r in used]
    panel = Panel(
        "r",
        across,
        (0, 1.08 * highest),
        [Series(at, own, BLUE)],
        [Series(at, onward), *lines],
        round_ticks(across, whole=True),
        f"Development {segment.pack.calendar.unit} that the step starts from",
    )
    return drawing([[panel]], HALF)
