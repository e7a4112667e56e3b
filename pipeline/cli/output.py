"""Results for the user: rows as JSON, as CSV or for the eye, and files."""

import csv
import io
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import IO, TextIO

from pipeline.core.errors import InputError
from pipeline.report.text import figure, table
from pipeline.warehouse.views import Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def print_json(value: object) -> None:
    print(json.dumps(value, default=_for_json, indent=2))


def write_file(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    """For a file that is written bit by bit. It gets its name only once it is whole."""
    part = path.with_name(f"{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with part.open("wb") as file:
            yield file
        part.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            part.unlink()


def csv_text(found: Table) -> str:
    text = io.StringIO()
    print_csv(found, text)
    return text.getvalue()


def print_csv(found: Table, to: TextIO | None = None) -> None:
    writer = csv.writer(to or sys.stdout, lineterminator="\n")
    writer.writerow(found.columns)
    writer.writerows([_for_csv(row[name]) for name in found.columns] for row in found.rows)


def print_table(found: Table, decimals_of: Callable[[str], int] = lambda _: 2) -> None:
    columns = found.columns
    numeric = [any(_is_number(row[name]) for row in found.rows) for name in columns]
    rows = ([_for_eye(row[name], decimals_of(name)) for name in columns] for row in found.rows)
    print(table(columns, rows, numeric, wrap=sys.stdout.isatty()))


def _for_json(value: object) -> object:
    if isinstance(value, Decimal):
        return float(value)
    return value.isoformat() if isinstance(value, date) else str(value)


def _for_csv(value: object) -> object:
    if isinstance(value, str):
        # A spreadsheet would run such text as a formula.
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    if isinstance(value, bool | dict | list):
        return json.dumps(value)
    return f"{value:f}" if isinstance(value, Decimal) else value


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _for_eye(value: object, decimals: int) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float | Decimal):
        return figure(value, decimals)
    if isinstance(value, datetime):
        return value.astimezone().strftime("%Y-%m-%d %H:%M")
    if isinstance(value, list):
        return f"({len(value)} values)"
    return "" if value is None else str(value)
