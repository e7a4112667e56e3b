"""The look that all charts share, and their way into the page."""

import base64
import io
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

Arguments = ParamSpec("Arguments")

# Blue and orange stay apart for colour-blind readers, and in grey print.
INK, MUTED, RULE = "#1c2733", "#5d6b79", "#dde3e9"
NAVY, BLUE, PALE, ORANGE = "#1f3a5f", "#3b7bbf", "#a9b7c6", "#d9772b"
BASIS_COLOURS = {"paid": BLUE, "incurred": ORANGE}

# In inches, at about the size that the page shows them.
HALF, FULL = (5.2, 2.9), (10.6, 2.9)

_STYLE: dict[Any, Any] = {
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": PALE,
    "axes.labelcolor": MUTED,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "xtick.color": PALE,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "ytick.major.size": 0,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "lines.markersize": 3.5,
    "figure.constrained_layout.use": True,
    "svg.fonttype": "none",
    "svg.hashsalt": "reserving",
}

# matplotlib's settings are global, and Airflow serves pages from several threads.
_DRAWING = threading.Lock()


@contextmanager
def styled() -> Iterator[None]:
    with _DRAWING, matplotlib.rc_context(_STYLE):
        yield


def chart(draw: Callable[Arguments, Figure | None]) -> Callable[Arguments, str | None]:
    """Turns a function that draws into one that gives the drawing as a data address."""

    @wraps(draw)
    def address(*arguments: Arguments.args, **named: Arguments.kwargs) -> str | None:
        with styled():
            figure = draw(*arguments, **named)
            if figure is None:
                return None
            drawing = io.BytesIO()
            figure.savefig(drawing, format="svg", metadata={"Date": None, "Creator": None})
        return f"data:image/svg+xml;base64,{base64.b64encode(drawing.getvalue()).decode()}"

    return address


def new_axes(size: tuple[float, float] = HALF, y_label: str = "") -> tuple[Figure, Axes]:
    figure = Figure(size)
    axes = figure.add_subplot(ylabel=y_label)
    axes.yaxis.set_major_formatter(plain_number)
    return figure, axes


def legend_above(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0, borderpad=0.2)


def label_periods(axes: Axes, labels: Sequence[str], most: int = 7) -> None:
    """The x values are positions in ``labels``."""
    positions = labelled_positions(len(labels), most)
    axes.set_xticks(positions, [labels[position] for position in positions])


def labelled_positions(periods: int, most: int) -> range:
    steps = (step for step in (1, 2, 4, 8, 12, 24, 48, 120) if periods <= most * step)
    return range(0, periods, next(steps, 240))


def whole_numbers(axes: Axes, label: str) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlabel(label)


def plain_number(value: float, _position: float) -> str:
    return f"{round(value, 9):z,.12g}".replace("-", "−")
