"""Claims and movements from files that have our own columns."""

from collections.abc import Collection, Iterator
from pathlib import Path

from pipeline.core.errors import InputError
from pipeline.settings.source import ReadOptions
from pipeline.sources.files.records import Record, records
from pipeline.sources.files.table import Score, open_table
from pipeline.sources.relations import Relation, plain_name


def having(names: Collection[str]) -> Score:
    wanted = set(map(plain_name, names))
    return lambda cells: len(wanted & set(map(plain_name, cells)))


def read_records(
    path: Path, relation: Relation, options: ReadOptions | None = None
) -> Iterator[Record]:
    """Rows in the relation's column order. An empty cell is None."""
    with open_table(path, having(relation.columns), options) as table:
        positions = relation.locate(table.header, table.name)
        unused = [
            name for at, name in enumerate(table.header) if name and at not in positions.values()
        ]
        if unused:
            table.note(f"these columns are not used: {', '.join(unused)}.")
        fields = [(at, relation.columns[name]) for name, at in positions.items()]
        items = [list(positions).index(n) if n in positions else None for n in relation.columns]
        record = None
        for record in records(table, fields):
            yield [None if item is None else record[item] for item in items]
        if record is None:
            raise InputError(f"{table.name} has a header and no rows.")
