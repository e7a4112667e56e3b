"""Plain plots of dots and lines, written as SVG.

A report has a row of these for every fit of every segment. matplotlib would take most of the
report's time to lay them out, and a hundred bytes for each dot.
"""

import base64
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from pipeline.report.charts.canvas import INK, MUTED, PALE, RULE, plain_number

# In points, like the other charts' type of 9.
_LEFT, _RIGHT, _TOP, _BOTTOM, _LABEL = 30, 14, 16, 15, 13
_LEGEND_ENTRY = 27

Limits = tuple[float, float]


@dataclass(frozen=True)
class Series:
    """NaN leaves a dot out, and breaks a line. A dot beyond the limits is a ring at the edge.

    A line's ``label`` stands at its end, for readers who cannot tell it by its colour.
    """

    x: ArrayLike
    y: ArrayLike
    colour: str = INK
    is_dashed: bool = False
    label: str = ""


@dataclass(frozen=True)
class Panel:
    """``x_ticks`` replace round numbers. ``legend`` has short names and their colours."""

    title: str
    x_limits: Limits
    y_limits: Limits
    dots: Sequence[Series]
    lines: Sequence[Series]
    x_ticks: Mapping[float, str] = field(default_factory=dict)
    x_label: str = ""
    legend: Mapping[str, str] = field(default_factory=dict)


def drawing(rows: Sequence[Sequence[Panel]], size: tuple[float, float]) -> str:
    """As a data address. ``size`` is that of one row, in inches."""
    width, height = (round(72 * inches) for inches in size)
    panels = [
        f'<g transform="translate({width // len(row) * across} {height * down})">'
        f"{''.join(_Frame(panel, width // len(row), height).elements())}</g>"
        for down, row in enumerate(rows)
        for across, panel in enumerate(row)
    ]
    whole = height * len(rows)
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{whole}pt" '
        f'viewBox="0 0 {width} {whole}" font-size="9" fill="{MUTED}" '
        'font-family="Helvetica,Arial,Liberation Sans,sans-serif" stroke-linecap="round" '
        f'stroke-linejoin="round">{"".join(panels)}</svg>'
    )
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"


def round_ticks(limits: Limits, whole: bool = False) -> dict[float, str]:
    ticks = MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1).tick_values(*limits)
    return {tick: plain_number(tick, 0) for tick in ticks if limits[0] <= tick <= limits[1]}


def about_zero(values: ArrayLike) -> Limits:
    """The floor keeps the rounding noise of an exact fit from filling the plot."""
    reach = max(1.08 * float(np.max(np.abs(values))), 0.01)
    return -reach, reach


class _Frame:
    def __init__(self, panel: Panel, width: int, height: int) -> None:
        self.panel, self.height = panel, height
        self.across = (_LEFT, width - _RIGHT)
        self.up = (height - _BOTTOM - (_LABEL if panel.x_label else 0), _TOP)

    def x(self, values: ArrayLike) -> list[float]:
        return _scaled(values, self.panel.x_limits, self.across)

    def y(self, values: ArrayLike) -> list[float]:
        return _scaled(values, self.panel.y_limits, self.up)

    def elements(self) -> Iterator[str]:
        yield from self._axes()
        yield from self._legend()
        for series in self.panel.dots:
            yield from self._dots(series)
        for series in self.panel.lines:
            yield self._line(series)

    def _axes(self) -> Iterator[str]:
        panel, (left, right), (bottom, top) = self.panel, self.across, self.up
        yield f'<text x="{left}" y="{top - 6}" fill="{INK}">{escape(panel.title)}</text>'
        ticks = round_ticks(panel.y_limits)
        for y, label in zip(self.y(list(ticks)), ticks.values(), strict=True):
            yield _path(f"M{left} {y:g}H{right}", PALE if label == "0" else RULE, 0.6)
            yield _text(left - 4, y + 3, label, "end")
        ticks = dict(panel.x_ticks) or round_ticks(panel.x_limits)
        places = self.x(list(ticks))
        marks = "".join(f"M{x:g} {bottom}v3" for x in places)
        yield _path(f"M{left} {bottom}H{right}{marks}", PALE, 0.8)
        for x, label in zip(places, ticks.values(), strict=True):
            yield _text(x, bottom + 12, label)
        if panel.x_label:
            yield _text((left + right) / 2, self.height - 3, panel.x_label)

    def _legend(self) -> Iterator[str]:
        """On the title's line, at its right end."""
        entries, y = self.panel.legend, self.up[1] - 6
        for at, (name, colour) in enumerate(entries.items(), -len(entries)):
            x = self.across[1] + at * _LEGEND_ENTRY
            yield _path(f"M{x + 5} {y - 3}h6", colour, 2.4)
            yield _text(x + 15, y, name, "start")

    def _dots(self, series: Series) -> Iterator[str]:
        x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
        low, high = self.panel.y_limits
        inside, beyond = (low <= y) & (y <= high), (y < low) | (y > high)
        strokes = _strokes(self.x(x[inside]), self.y(y[inside]))
        yield _path(strokes, series.colour, 2.6 if len(y) > 100 else 4, ' opacity=".7"')
        ring = f'r="2.4" fill="#fff" stroke="{series.colour}"'
        for across, up in zip(self.x(x[beyond]), self.y(y[beyond]), strict=True):
            yield f'<circle cx="{across:g}" cy="{up:g}" {ring}/>'

    def _line(self, series: Series) -> str:
        """It is cut at the limits: one that ran along the edge would show a figure that is not."""
        x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
        low, high = self.panel.y_limits
        steps, is_drawing = [], False
        for across, up, is_shown in zip(
            self.x(x), self.y(y), (low <= y) & (y <= high), strict=True
        ):
            if is_shown:
                steps.append(f"L{across:g} {up:g}" if is_drawing else f"M{across:g} {up:g}h0")
            is_drawing = is_shown
        dashes = ' stroke-dasharray="3 3"' if series.is_dashed else ""
        line, known = _path("".join(steps), series.colour, 1.1, dashes), ~np.isnan(y)
        if series.label and known.any():
            line += _text(self.x(x[known])[-1] + 4, self.y(y[known])[-1] + 3, series.label, "start")
        return line


def _scaled(values: ArrayLike, limits: Limits, ends: Limits) -> list[float]:
    return list(np.interp(np.asarray(values, dtype=float), limits, ends).round(1).tolist())


def _strokes(x: list[float], y: list[float]) -> str:
    """Dots on a grid of points. Neighbours in a column are one stroke, which bounds the size."""
    strokes: list[list[int]] = []
    for across, up in sorted(set(zip(map(round, x), map(round, y), strict=True))):
        if strokes and strokes[-1][0] == across and strokes[-1][2] == up - 1:
            strokes[-1][2] = up
        else:
            strokes.append([across, up, up])
    return "".join(
        f"m{across - before[0]} {start - before[2]}v{end - start}"
        for before, (across, start, end) in zip([[0, 0, 0], *strokes], strokes, strict=False)
    )


def _path(steps: str, colour: str, width: float, more: str = "") -> str:
    return f'<path d="{steps}" fill="none" stroke="{colour}" stroke-width="{width}"{more}/>'


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{escape(text)}</text>'
