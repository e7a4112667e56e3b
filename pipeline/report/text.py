"""Plain tables for a terminal."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from decimal import Decimal

WRAP_WIDTH = 60

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Control characters in users' text are shown, not obeyed."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def figure(value: float | Decimal | None, decimals: int = 0) -> str:
    """
    >>> figure(-0.2), figure(1234.5, 2), figure(None)
    ('0', '1,234.50', '')
    """
    return "" if value is None else f"{value:z,.{decimals}f}"


def decimals_for(amounts: Iterable[float | Decimal | None]) -> int:
    """Cents only where the amounts are small enough for them to matter."""
    return 0 if any(amount and abs(float(amount)) >= 100_000 for amount in amounts) else 2


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    numeric: Sequence[bool],
    wrap: bool = False,
) -> str:
    from tabulate import tabulate

    cells = [[printable(cell) for cell in row] for row in rows]
    if wrap:
        cells = [[textwrap.fill(cell, WRAP_WIDTH) for cell in row] for row in cells]
    alignment = ["right" if is_number else "left" for is_number in numeric] if cells else None
    return tabulate(cells, header, disable_numparse=True, colalign=alignment)


def labelled_table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int) -> str:
    """The first ``labels`` columns are text and the rest figures."""
    return table(header, rows, [column >= labels for column in range(len(header))])
