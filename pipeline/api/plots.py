"""The report's charts as matplotlib figures that a notebook shows, with or without pyplot."""

import io
from collections.abc import Callable
from functools import partial
from inspect import unwrap
from typing import Any

from matplotlib.figure import Figure

from pipeline.core.errors import RefusalError
from pipeline.report.charts.canvas import styled


def drawn(draw: Callable[..., Any], *arguments: Any) -> Figure:
    with styled():
        figure: Figure | None = unwrap(draw)(*arguments)
        if figure is None:
            raise RefusalError("There is nothing to plot: none of these methods gives a range.")
        # Ticks are made at the first drawing, and take the style that holds then.
        figure.draw_without_rendering()
    vars(figure)["_repr_png_"] = partial(_as_png, figure)
    return figure


def _as_png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    return picture.getvalue()
