"""Tells a run that is at work from one whose process has died."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager

from pipeline.postgres import connect, engine_for
from pipeline.warehouse.database import Warehouse


@contextmanager
def attending(warehouse: Warehouse) -> Iterator[int]:
    """Holds a lock, and gives its key. The server lets go of it if this process dies."""
    key = secrets.randbits(62)
    connection = connect(engine_for(warehouse.url), "the warehouse")
    try:
        # In a transaction, so that it also holds behind a connection pool.
        connection.exec_driver_sql(
            "set transaction isolation level read committed; "
            "set local idle_in_transaction_session_timeout = 0; "
            "set local tcp_keepalives_idle = 60; "
            f"select pg_advisory_xact_lock({key})"
        )
        yield key
    finally:
        # A connection that has broken meanwhile must not fail a closing that went well.
        connection.invalidate()
        connection.close()


def end_abandoned_runs(warehouse: Warehouse) -> None:
    with warehouse.transaction() as transaction:
        if transaction.file("runs/may_end_abandoned").scalar():
            transaction.file("runs/end_abandoned")
