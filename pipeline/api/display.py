"""A result for the eye: the same blocks as text at a prompt and as HTML in a notebook."""

import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any, NamedTuple

from pipeline.report.text import figure, labelled_table, printable

LINE_WIDTH = 100
MOST_ROWS = 60


class Heading(NamedTuple):
    text: str


class Grid(NamedTuple):
    """The first ``labels`` columns are text."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    has_total: bool = False


class Listing(NamedTuple):
    title: str
    items: Sequence[str]
    is_alarming: bool = False


Block = Heading | Grid | Listing | str


class Shown(ABC):
    @abstractmethod
    def _blocks(self) -> Iterator[Block]: ...

    def _filled_blocks(self) -> list[Block]:
        return [each for each in self._blocks() if not isinstance(each, Listing) or each.items]

    def __repr__(self) -> str:
        return "\n".join(map(_as_text, self._filled_blocks()))

    def _repr_html_(self) -> str:
        # Both classes keep MathJax from reading a dollar sign in users' text as a formula.
        body = "".join(map(_as_html, self._filled_blocks()))
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def amount(value: Any, decimals: int) -> str:
    return "" if value is None or math.isnan(value) else figure(float(value), decimals)


def _shortened(grid: Grid) -> Sequence[Sequence[str]]:
    if len(grid.rows) <= MOST_ROWS:
        return grid.rows
    half = MOST_ROWS // 2
    return [*grid.rows[:half], ["…"] * len(grid.header), *grid.rows[-half:]]


def _as_text(block: Block) -> str:
    if isinstance(block, Grid):
        return labelled_table(list(map(printable, block.header)), _shortened(block), block.labels)
    if isinstance(block, Listing):
        items = (
            textwrap.fill(printable(item), LINE_WIDTH, initial_indent="- ", subsequent_indent="  ")
            for item in block.items
        )
        return "\n".join([f"{block.title}:", *items])
    return textwrap.fill(printable(block if isinstance(block, str) else block.text), LINE_WIDTH)


def _as_html(block: Block) -> str:
    if isinstance(block, Heading):
        return f"<p><strong>{escape(block.text)}</strong></p>"
    if isinstance(block, Grid):
        rows = _shortened(block)
        body = "".join(
            _row(row, block.labels, "th" if block.has_total and at == len(rows) else "td")
            for at, row in enumerate(rows, 1)
        )
        head = _row(block.header, block.labels, "th")
        table = f'<table style="margin-left:0"><thead>{head}</thead><tbody>{body}</tbody></table>'
        return f'<div style="overflow-x:auto">{table}</div>'
    if isinstance(block, Listing):
        items = "".join(f"<li>{escape(item)}</li>" for item in block.items)
        colour = "#d9772b" if block.is_alarming else "#a9b7c6"
        return (
            f'<div style="border-left:4px solid {colour};padding-left:.8em;margin:.8em 0">'
            f'<strong>{escape(block.title)}</strong><ul style="margin:.2em 0">{items}</ul></div>'
        )
    return f'<p style="margin:.4em 0">{escape(block)}</p>'


def _row(cells: Sequence[str], labels: int, tag: str) -> str:
    styled = (
        f'<{tag} style="text-align:{"left" if at < labels else "right"};padding:.25em .7em;'
        f'white-space:nowrap">{escape(cell)}</{tag}>'
        for at, cell in enumerate(cells)
    )
    return f"<tr>{''.join(styled)}</tr>"
