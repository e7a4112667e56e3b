"""Tells a run that is at work from one whose process has died."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sqlalchemy.exc import DBAPIError

from pipeline.core.postgres import connect, engine_for
from pipeline.warehouse.database import Transaction, Warehouse

# A process picks its key below this. The tasks of a run share this one plus the run's id.
_FIRST_SHARED_KEY = 1 << 62


@contextmanager
def attending(warehouse: Warehouse) -> Iterator[int]:
    """Holds a lock, and gives its key. The server lets go of it if this process dies."""
    key = secrets.randbelow(_FIRST_SHARED_KEY)
    with _holding(warehouse, key):
        yield key


@contextmanager
def attending_step(warehouse: Warehouse, run_id: int, keeper: int | None = None) -> Iterator[None]:
    """Takes up a failed run, and attends it for one step, along with any others that do.

    A run that all have left by an exception is abandoned. Otherwise it waits for its next step,
    for as long as someone holds the lock ``keeper``, or with no keeper for good.
    """
    key = _FIRST_SHARED_KEY + run_id
    with _holding(warehouse, key) as holder:
        with warehouse.transaction() as transaction:
            transaction.file("warehouse/attendance/resume", run_id=run_id)
            transaction.file("warehouse/attendance/attend", run_id=run_id, key=key)
        yield
        # The step is done. If the lock was lost meanwhile, the next one takes the run up again.
        with suppress(DBAPIError):
            # Two that leave at once would each take the other for still at work.
            holder.lock(f"leaving run {run_id}")
            holder.file("warehouse/attendance/leave", run_id=run_id, key=key, keeper=keeper)
            holder.connection.commit()


@contextmanager
def _holding(warehouse: Warehouse, key: int) -> Iterator[Transaction]:
    connection = connect(engine_for(warehouse.url), "the warehouse")
    try:
        # In a transaction, so that it also holds behind a connection pool.
        connection.exec_driver_sql(
            "set transaction isolation level read committed; "
            "set local idle_in_transaction_session_timeout = 0; "
            "set local tcp_keepalives_idle = 60; "
            "set local search_path = reserving_store; "
            f"select pg_advisory_xact_lock_shared({key})"
        )
        yield Transaction(connection)
    finally:
        # A connection that has broken meanwhile must not fail a closing that went well.
        with suppress(DBAPIError):
            connection.rollback()
        connection.invalidate()
        connection.close()


def end_abandoned_runs(warehouse: Warehouse) -> None:
    with warehouse.transaction() as transaction:
        if transaction.file("warehouse/attendance/may_end_abandoned").scalar():
            transaction.file("warehouse/attendance/end_abandoned")
