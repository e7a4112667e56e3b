"""Parquet files, read a batch at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from pipeline.core.errors import InputError
from pipeline.sources.files.grid import Grid, Row, Rows, cell_text

BATCH_ROWS = 10_000
BATCH_CELLS = 200_000


def parquet_grids(path: Path) -> list[Grid]:
    with _opened(path) as file:
        return [Grid(partial(_rows, path), row_count=file.metadata.num_rows)]


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import pyarrow.parquet

    try:
        with path.open("rb") as raw, pyarrow.parquet.ParquetFile(raw, pre_buffer=False) as file:
            yield file
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{path} is not a readable Parquet file: {error}") from None


def _rows(path: Path) -> Rows:
    with _opened(path) as file:
        names = file.schema_arrow.names
        yield Row(0, [name.strip() for name in names])
        line = 1
        for batch in file.iter_batches(min(BATCH_ROWS, BATCH_CELLS // (len(names) + 1) + 1)):
            for cells in zip(*map(_texts, batch.columns), strict=True):
                yield Row(line, list(cells))
                line += 1


def _texts(column: Any) -> list[str]:
    import pyarrow

    if column.type == pyarrow.float32():
        # Widened directly, 10.05 would become 10.050000190734863.
        column = column.cast(pyarrow.string()).cast(pyarrow.float64())
    if pyarrow.types.is_binary(column.type):
        column = column.cast(pyarrow.string())
    return list(map(cell_text, column.to_pylist()))
