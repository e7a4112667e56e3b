"""Transactions on the warehouse, and the few ways in which we read and write it."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, cast

from psycopg2.extensions import TRANSACTION_STATUS_INTRANS, cursor
from sqlalchemy import URL, Connection, CursorResult, text

from pipeline.core.postgres import (
    OLDEST_WAREHOUSE,
    connect,
    copy_values,
    describe,
    engine_for,
    process_named,
    require_version,
)
from pipeline.statements import statement

log = logging.getLogger(__name__)

# JIT compiles for longer than most of our statements run, and small samples plan them well enough.
_TRANSACTION_SETTINGS = """
set transaction isolation level read committed;
set local search_path = reserving_store;
set local datestyle = 'ISO, YMD';
set local timezone = 'UTC';
set local intervalstyle = postgres;
set local standard_conforming_strings = on;
set local array_nulls = on;
set local extra_float_digits = 3;
set local jit = off;
set local default_statistics_target = 20;
set local work_mem = '128MB'
"""
# Behind a pool, temporary views would outlive the transaction, and be in the next one's way.
_FORGET = "discard temporary"

_KEY = "hashtextextended(:key, 0)"
_HOLDERS = f"""
select pid, usename, application_name
from pg_locks inner join pg_stat_activity using (pid)
where locktype = 'advisory' and granted and datname = current_database()
    and cast(classid as bigint) << 32 | cast(objid as bigint) = {_KEY}
"""
_AWAITED = {
    "ledger": "another closing to finish reading its source",
    "load": "another load",
    "migrate": "the upgrade of the warehouse",
    "sign_off": "another sign-off",
}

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
        key = f"reserving.{name}"
        if self.sql(f"select pg_try_advisory_xact_lock({_KEY})", key=key).scalar():
            return
        for holder in self.sql(_HOLDERS, key=key):
            log.info("Waiting for %s: %s.", _AWAITED.get(name, name), process_named(*holder))
        self.sql(f"select pg_advisory_xact_lock({_KEY})", key=key)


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
            transaction = Transaction(connection)
            session = transaction.cursor()
            require_version(session, OLDEST_WAREHOUSE, f"The warehouse at {describe(self.url)}")
            connection.exec_driver_sql(f"{_TRANSACTION_SETTINGS}; {_FORGET}")
            yield transaction
            if session.connection.get_transaction_status() == TRANSACTION_STATUS_INTRANS:
                connection.exec_driver_sql(_FORGET)


class Rehearsal(Warehouse):
    """A warehouse whose transactions all lie inside one, which its owner can roll back."""

    def __init__(self, url: URL, outer: Transaction) -> None:
        super().__init__(url)
        self._outer = outer

    @contextmanager
    def transaction(self) -> Iterator[Transaction]:
        with self._outer.connection.begin_nested():
            yield self._outer
