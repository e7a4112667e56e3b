"""Stores claims and movements from files in the warehouse, as a source to close."""

import csv
import io
import logging
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from pathlib import Path

from pipeline.sources.claim_files import read_records
from pipeline.sources.relations import CLAIMS, MOVEMENTS
from pipeline.sources.series import read_series
from pipeline.warehouse.database import Transaction, Warehouse

log = logging.getLogger(__name__)

BATCH_ROWS = 50_000
PROGRESS_ROWS = 10 * BATCH_ROWS

Records = Iterable[Sequence[object]]


def load_files(
    warehouse: Warehouse, claims: Path, movements: Path, series: Mapping[str, Path] | None = None
) -> tuple[int, int]:
    """``series`` has the files of premium, exposure and price index, by those names."""
    rows = [
        (name, *row) for name, path in (series or {}).items() for row in read_series(path, name)
    ]
    return load_records(
        warehouse, read_records(claims, CLAIMS), read_records(movements, MOVEMENTS), series=rows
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
            _replace(transaction, CLAIMS.name, CLAIMS.columns, claims, is_demo),
            _replace(transaction, MOVEMENTS.name, MOVEMENTS.columns, movements, is_demo),
        )


def _replace(
    transaction: Transaction, name: str, columns: Iterable[str], records: Records, is_demo: bool
) -> int:
    table = f"loaded_{name}"
    # Not TRUNCATE: a closing that is reading its snapshot would find the table empty.
    transaction.sql(f"delete from {table} where is_demo = :is_demo", is_demo=is_demo)
    copy = f"copy {table} (is_demo, {', '.join(columns)}) from stdin (format csv)"
    remaining, count = iter(records), 0
    while batch := list(islice(remaining, BATCH_ROWS)):
        text = io.StringIO()
        csv.writer(text).writerows((is_demo, *record) for record in batch)
        text.seek(0)
        transaction.cursor().copy_expert(copy, text)
        count += len(batch)
        if count % PROGRESS_ROWS == 0:
            log.info("  %s %s loaded", f"{count:,}", name)
    transaction.sql(f"analyze {table}")
    return count
