"""Reads the user's two SELECTs from PostgreSQL, in one read-only snapshot."""

import os
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import BinaryIO, NamedTuple, cast

import psycopg2
from psycopg2.extensions import Column, cursor, quote_ident
from sqlalchemy import URL

from pipeline.errors import InputError, ReservingError, UnreachableError
from pipeline.postgres import connect, describe, engine_for, error_text
from pipeline.settings import SourceSettings
from pipeline.sources.conversions import TIMESTAMPTZ, subquery, typed_select
from pipeline.sources.relations import RELATIONS, Relation
from pipeline.sources.series import MOST_ROWS, SERIES, SeriesRow, locate_series, series_rows
from pipeline.statements import statement

_SNAPSHOT = """
set transaction isolation level repeatable read, read only;
set local datestyle = 'ISO';
set local extra_float_digits = 3
"""


@dataclass(frozen=True)
class Source:
    url: URL
    selects: SourceSettings
    label: str


class Fingerprint(NamedTuple):
    row_count: int
    digest: Decimal
    paid: Decimal
    reserve_change: Decimal
    recovered: Decimal


class Snapshot:
    def __init__(self, source: Source, reader: cursor) -> None:
        self._source = source
        self._reader = reader
        self.warnings: list[str] = []
        self._rows = {relation.name: self._typed_rows(relation) for relation in RELATIONS}
        self._series = {
            name: self._series_select(name) for name in SERIES if getattr(source.selects, name)
        }

    def series(self) -> list[SeriesRow]:
        return [row for name in self._series for row in self._series_rows(name)]

    def fingerprints(self, relation: Relation) -> dict[int, Fingerprint]:
        """A count, a hash and the sums for each month."""
        sums = {
            name: name if name in relation.columns else "0::numeric"
            for name in ("paid", "reserve_change", "recovered")
        }
        with self._reading(relation.name):
            self._reader.execute(
                statement("extract/fingerprint", source_rows=self._rows[relation.name], **sums)
            )
            return {month: Fingerprint(*rest) for month, *rest in self._reader.fetchall()}

    @contextmanager
    def stream(self, relation: Relation, months: Collection[int]) -> Iterator[BinaryIO]:
        """These months' rows in COPY's text format, through a pipe, so that none pile up."""
        wanted = ", ".join(str(month) for month in months)
        copy = (
            f"copy (select * from {self._rows[relation.name]} as source_row "
            f"where month = any('{{{wanted}}}'::integer[])) to stdout"
        )
        read_end, write_end = os.pipe()

        def send() -> None:
            with open(write_end, "wb") as pipe, self._reading(relation.name):
                self._reader.copy_expert(copy, pipe)

        with ThreadPoolExecutor(1) as pool, open(read_end, "rb") as rows:
            sending = pool.submit(send)
            try:
                yield rows
            except BaseException:
                # A source that broke off is the cause; the receiver's complaint only follows.
                if sending.done():
                    sending.result()
                else:
                    self._reader.connection.cancel()
                raise
            sending.result()

    def _described(self, name: str) -> tuple[str, list[Column]]:
        select: str = getattr(self._source.selects, name)
        with self._reading(name):
            self._reader.execute(f"select * from {subquery(select)} as given limit 0")
        return select, list(self._reader.description or ())

    def _series_select(self, name: str) -> str:
        select, found = self._described(name)
        header = [column.name for column in found]
        items = (
            "null" if at is None else f"{quote_ident(header[at], self._reader)}::text"
            for at in locate_series(name, header, f"The {name} SELECT")
        )
        return f"select {', '.join(items)} from {subquery(select)} as given limit {MOST_ROWS + 1}"

    def _series_rows(self, name: str) -> list[SeriesRow]:
        with self._reading(name):
            self._reader.execute(self._series[name])
            return series_rows(name, self._reader.fetchall(), f"The {name} SELECT")

    def _typed_rows(self, relation: Relation) -> str:
        select, found = self._described(relation.name)
        positions = relation.locate(
            [column.name for column in found], f"The {relation.name} SELECT"
        )
        columns = {
            name: (quote_ident(found[at].name, self._reader), found[at].type_code)
            for name, at in positions.items()
        }
        zone = self._source.selects.time_zone
        zoned = [name for name, (_, oid) in columns.items() if oid == TIMESTAMPTZ]
        if zoned and zone is None:
            self.warnings.append(
                f"The days of {', '.join(zoned)} are taken in UTC. If the books close in "
                "another zone, set source.time_zone."
            )
        return typed_select(relation, select, columns, zone or "UTC")

    @contextmanager
    def _reading(self, name: str) -> Iterator[None]:
        try:
            yield
        except psycopg2.Error as error:
            message = f"The {name} SELECT failed on {self._source.label}: {error_text(error)}"
            is_passing = isinstance(error, psycopg2.OperationalError | psycopg2.InterfaceError)
            if is_passing or error.pgcode is None:
                raise ReservingError(message) from None
            raise InputError(message) from None


@contextmanager
def snapshot_of(source: Source) -> Iterator[Snapshot]:
    """Fails at once if the source is down, a SELECT is wrong or a column is missing."""
    connection = connect(engine_for(source.url), "the source")
    try:
        reader = cast(cursor, connection.connection.cursor())
        try:
            reader.execute(_SNAPSHOT)
        except psycopg2.Error as error:
            raise UnreachableError(
                f"Cannot read the source at {describe(source.url)}: {error_text(error)}"
            ) from None
        yield Snapshot(source, reader)
    finally:
        # Nothing to commit, and a connection that broke in mid-copy could not roll back.
        connection.invalidate()
        connection.close()
