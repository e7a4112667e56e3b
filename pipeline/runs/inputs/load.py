"""Stores claims and movements from files in the warehouse, as a source to close."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from pipeline.core.postgres import copy_records
from pipeline.settings.source import ReadOptions
from pipeline.sources.claim_files import read_records
from pipeline.sources.relations import LOADED_CLAIMS, MOVEMENTS
from pipeline.sources.series import read_series
from pipeline.warehouse.database import Transaction, Warehouse

Records = Iterable[Sequence[object]]


def load_files(
    warehouse: Warehouse,
    claims: Path,
    movements: Path,
    series: Mapping[str, Path] | None = None,
    options: ReadOptions | None = None,
) -> tuple[int, int]:
    """``series`` has the files of premium, exposure and price index, by those names."""
    rows = [
        (name, *row)
        for name, path in (series or {}).items()
        for row in read_series(path, name, options)
    ]
    return load_records(
        warehouse,
        read_records(claims, LOADED_CLAIMS, options),
        read_records(movements, MOVEMENTS, options),
        series=rows,
    )


def load_records(
    warehouse: Warehouse,
    claims: Records,
    movements: Records,
    is_demo: bool = False,
    series: Records = (),
) -> tuple[int, int]:
    """Replace what was loaded before, in one transaction. Returns the two counts."""
    with warehouse.transaction() as transaction:
        transaction.lock("load")
        _replace(transaction, "series", ("measure", "segment", "period", "value"), series, is_demo)
        return (
            _replace(transaction, LOADED_CLAIMS.name, LOADED_CLAIMS.columns, claims, is_demo),
            _replace(transaction, MOVEMENTS.name, MOVEMENTS.columns, movements, is_demo),
        )


def _replace(
    transaction: Transaction, name: str, columns: Collection[str], records: Records, is_demo: bool
) -> int:
    table = f"loaded_{name}"
    # Not TRUNCATE: a closing that is reading its snapshot would find the table empty.
    transaction.sql(f"delete from {table} where is_demo = :is_demo", is_demo=is_demo)
    # A record may stop before the optional columns at its end.
    padded = ((is_demo, *record, *[None] * (len(columns) - len(record))) for record in records)
    count = copy_records(transaction.cursor(), f"{table} (is_demo, {', '.join(columns)})", padded)
    transaction.sql(f"analyze {table}")
    return count
