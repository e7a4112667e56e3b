"""Transactions on the warehouse, and the few ways in which we read and write it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, cast

from psycopg2.extensions import cursor
from sqlalchemy import URL, Connection, CursorResult, text

from pipeline.postgres import connect, copy_values, engine_for
from pipeline.statements import statement

# JIT compiles for longer than most of our statements run, and small samples plan them well enough.
_TRANSACTION_SETTINGS = """
set transaction isolation level read committed;
set local search_path = reserving_store;
set local datestyle = 'ISO, YMD';
set local extra_float_digits = 3;
set local jit = off;
set local default_statistics_target = 20;
set local work_mem = '128MB'
"""

Rows = CursorResult[*tuple[Any, ...]]


class Transaction:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def sql(self, sql: str, /, **values: Any) -> Rows:
        return self.connection.execute(text(sql), values)

    def file(self, name: str, /, **values: Any) -> Rows:
        return self.sql(statement(name), **values)

    def cursor(self) -> cursor:
        return cast(cursor, self.connection.connection.cursor())

    def insert(self, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
        """Table and column names are ours; a dict is stored as JSON, and a list as an array."""
        if not rows:
            return
        columns = list(rows[0])
        values = ([row[name] for name in columns] for row in rows)
        copy_values(self.cursor(), f"{table} ({', '.join(columns)})", values)

    def prefer_hash_joins(self) -> None:
        """The ledger has no index on ids, so one wrong estimate would cost hours."""
        self.sql("set local enable_nestloop = off")

    def lock(self, name: str) -> None:
        """Wait until no other transaction holds this name."""
        self.sql("select pg_advisory_xact_lock(hashtextextended(:key, 0))", key=f"reserving.{name}")


class Warehouse:
    def __init__(self, url: URL) -> None:
        self.url = url
        self._engine = engine_for(url)

    def __reduce__(self) -> tuple[type["Warehouse"], tuple[URL]]:
        """A worker process makes connections of its own."""
        return Warehouse, (self.url,)

    @contextmanager
    def transaction(self) -> Iterator[Transaction]:
        with connect(self._engine, "the warehouse") as connection, connection.begin():
            connection.exec_driver_sql(_TRANSACTION_SETTINGS)
            yield Transaction(connection)


class Rehearsal(Warehouse):
    """A warehouse whose transactions all lie inside one, which its owner can roll back."""

    def __init__(self, url: URL, outer: Transaction) -> None:
        super().__init__(url)
        self._outer = outer

    @contextmanager
    def transaction(self) -> Iterator[Transaction]:
        with self._outer.connection.begin_nested():
            yield self._outer
