"""A transaction on the source, in which the user's SELECT means what it does in their psql."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import cast

import psycopg2
from psycopg2.extensions import DATE, DATEARRAY, cursor, new_array_type, new_type, register_type
from sqlalchemy import URL

from pipeline.core.errors import UnreachableError
from pipeline.core.postgres import (
    OLDEST_SOURCE,
    connect,
    describe,
    engine_for,
    error_text,
    lift_time_limits,
    require_version,
)
from pipeline.settings.source import Timeouts

# The driver changes DateStyle as it connects. With fewer float digits, a real would lose its cents.
_SETTINGS = """
set transaction isolation level repeatable read;
set local datestyle to default;
set local extra_float_digits = 3;
set local jit = off
"""
READ_ONLY = "set transaction read only"


@contextmanager
def source_reader(url: URL, is_read_only: bool = True) -> Iterator[cursor]:
    connection = connect(engine_for(url), "the source")
    try:
        reader = cast(cursor, connection.connection.cursor())
        require_version(reader, OLDEST_SOURCE, f"The source at {describe(url)}")
        try:
            begin(reader, Timeouts(), is_read_only)
        except psycopg2.Error as error:
            raise UnreachableError(
                f"Cannot read the source at {describe(url)}: {error_text(error)}"
            ) from None
        yield reader
    finally:
        # Nothing to commit, and a connection that broke in mid-copy could not roll back.
        connection.invalidate()
        connection.close()


def begin(reader: cursor, timeouts: Timeouts, is_read_only: bool = True) -> None:
    """Lets go of all that was held. The next SELECT takes a new snapshot."""
    reader.connection.rollback()
    lift_time_limits(reader)
    reader.execute(f"{_SETTINGS}; {READ_ONLY if is_read_only else ''}; show datestyle")
    _read_dates_in(reader, reader.fetchall()[0][0])
    limit_time(reader, timeouts.lock, timeouts.statement)


def limit_time(reader: cursor, lock_seconds: float, statement_seconds: float) -> None:
    reader.execute(
        "set local lock_timeout = %s; set local statement_timeout = %s",
        [max(round(1000 * seconds), 1) for seconds in (lock_seconds, statement_seconds)],
    )


def _read_dates_in(reader: cursor, style: str) -> None:
    """The driver itself reads only the ISO style."""
    if style.startswith("ISO"):
        return
    is_day_first = style.startswith("German") or style.endswith("DMY")

    def read(text: str | bytes | None, _: cursor) -> date | None:
        if text is None:
            return None
        first, second, year = map(int, re.split("[-./]", str(text)))
        return date(year, second, first) if is_day_first else date(year, first, second)

    days = new_type(DATE.values, "DAY", read)
    register_type(days, reader)
    register_type(new_array_type(DATEARRAY.values, "DAYS", days), reader)
