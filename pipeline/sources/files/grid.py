"""What every file format is brought to: numbered rows of text."""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from typing import NamedTuple


class Typed(str):
    """A number or a date that the file stores as such, so that no spelling applies to it."""

    __slots__ = ()


class Row(NamedTuple):
    line: int
    cells: list[str]


Rows = Generator[Row, None, None]
# For each of these columns, piece by piece: how many more cells are filled, and their texts.
Skim = Callable[[Sequence[int]], Iterator[list[tuple[int, set[str]]]]]


@dataclass(frozen=True)
class Grid:
    """One way to read a file: a sheet, or a delimiter with an encoding. Cells are trimmed.

    ``row_count`` is given where the file states it. A ``skim`` is far quicker than the rows, but
    may miss cells: it can only show that a limit is passed.
    """

    rows: Callable[[], Rows]
    sheet: str | None = None
    delimiter: str | None = None
    code_page: str | None = None
    counts_from_1904: bool = False
    row_count: int | None = None
    skim: Skim | None = None


def cell_text(value: object) -> str:
    """
    >>> [cell_text(value) for value in (7.0, 1e22, 0.1, None, " a ", datetime(2006, 12, 31))]
    ['7', '10000000000000000000000', '0.1', '', 'a', '2006-12-31']
    """
    if value is None:
        return ""
    if isinstance(value, str | bool):
        return str(value).strip()
    if type(value) in (int, float) and (text := repr(value))[-1].isdecimal() and "e" not in text:
        return Typed(text.removesuffix(".0"))
    if isinstance(value, float | int | Decimal):
        return Typed(f"{Decimal(str(value)):f}".removesuffix(".0"))
    if isinstance(value, datetime) and value.time() == time() and value.tzinfo is None:
        value = value.date()
    return Typed(value.isoformat()) if isinstance(value, date) else str(value)


def hint(*choices: str) -> str:
    """How to decide what the file leaves open, given as KEY=VALUE."""
    return (
        f"Decide with --read {' or '.join(choices)}, or with that key under [read] in the settings."
    )
