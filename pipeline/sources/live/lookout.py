"""Finds out what a statement is waiting for, which its own connection cannot ask meanwhile."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import psycopg2
from sqlalchemy import URL, text
from sqlalchemy.exc import SQLAlchemyError

from pipeline.core.errors import ReservingError
from pipeline.core.postgres import connect, engine_for, process_named
from pipeline.statements import statement

LAST_LOOK_SECONDS = 2


class Wait(NamedTuple):
    what: str
    is_deadlock: bool


@contextmanager
def lookout(url: URL, pid: int, seconds: float, tell: Callable[[Wait], None]) -> Iterator[None]:
    """Looks every so many ``seconds``. A statement that is quicker costs no connection."""
    is_over = threading.Event()

    def watch() -> None:
        if is_over.wait(seconds):
            return
        # The reading goes on without us if, say, the role may have only one connection.
        with (
            suppress(ReservingError, SQLAlchemyError, psycopg2.Error),
            connect(engine_for(url), "the source") as connection,
        ):
            while not is_over.is_set():
                with connection.begin():
                    connection.exec_driver_sql("set transaction isolation level read committed")
                    rows = connection.execute(
                        text(statement("sources/live/lock_holders")), {"pid": pid}
                    )
                    holders = rows.all()
                if holders and not is_over.is_set():
                    names = dict.fromkeys(process_named(*row[1:4]) for row in holders)
                    what = f"{holders[0].locked}, locked by {' and '.join(names)}"
                    tell(Wait(what, any(row.waits_for_us for row in holders)))
                is_over.wait(seconds)

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield
    finally:
        is_over.set()
        # It may be queueing for a pooled connection.
        thread.join(LAST_LOOK_SECONDS)
