"""Parquet files, read a batch at a time."""

from functools import partial
from pathlib import Path
from typing import Any

from pipeline.errors import InputError
from pipeline.sources.files.grid import Grid, Row, Rows, cell_text

BATCH_ROWS = 10_000


def parquet_grids(path: Path) -> list[Grid]:
    return [Grid(partial(_rows, path))]


def _rows(path: Path) -> Rows:
    import pyarrow.parquet

    try:
        with path.open("rb") as raw, pyarrow.parquet.ParquetFile(raw) as file:
            yield Row(0, [name.strip() for name in file.schema_arrow.names])
            line = 1
            for batch in file.iter_batches(BATCH_ROWS):
                for cells in zip(*map(_texts, batch.columns), strict=True):
                    yield Row(line, list(cells))
                    line += 1
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{path} is not a readable Parquet file: {error}") from None


def _texts(column: Any) -> list[str]:
    import pyarrow

    if column.type == pyarrow.float32():
        # Widened directly, 10.05 would become 10.050000190734863.
        column = column.cast(pyarrow.string()).cast(pyarrow.float64())
    if pyarrow.types.is_binary(column.type):
        column = column.cast(pyarrow.string())
    return list(map(cell_text, column.to_pylist()))
