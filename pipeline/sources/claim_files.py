"""Claims and movements from files."""

import logging
from collections.abc import Iterator
from pathlib import Path

from pipeline.errors import InputError
from pipeline.sources.relations import Kind, Relation
from pipeline.sources.text_table import Row, TextTable, open_table

log = logging.getLogger(__name__)

Record = list[str | None]

# They are loaded as they stand, and the closing reports them as findings.
_NOT_FINITE = {"nan", "inf", "-inf", "infinity", "-infinity"}


def read_records(path: Path, relation: Relation) -> Iterator[Record]:
    """Rows in the relation's column order. An empty cell is None."""
    with open_table(path) as table:
        positions = relation.locate(table.header, str(path))
        unused = [name for at, name in enumerate(table.header) if at not in positions.values()]
        if unused:
            log.warning("%s: these columns are not used: %s.", path, ", ".join(unused))
        columns = [(positions.get(name), kind) for name, kind in relation.columns.items()]
        is_empty = True
        for row in table.rows():
            is_empty = False
            yield [None if at is None else _value(table, row, at, kind) for at, kind in columns]
        if is_empty:
            raise InputError(f"{path} has a header and no rows.")


def _value(table: TextTable, row: Row, column: int, kind: Kind) -> str | None:
    cell = row.cells[column]
    if not cell:
        return None
    if kind == "date":
        return table.day(row, column)
    if kind == "amount":
        return "NaN" if cell.lower() in _NOT_FINITE else table.number(row, column)
    return cell
