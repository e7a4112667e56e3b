"""Ends a step when its task is told to stop. Airflow's own handler lets a Python task work on."""

import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Thread
from types import FrameType
from typing import Any

import psycopg2
from sqlalchemy import Pool, event

_STOPS = (signal.SIGTERM, signal.SIGINT)


class _Interrupt(BaseException):
    """So that no `except Exception` in a step takes it for a fault of the data."""


class StoppedError(Exception):
    pass


@contextmanager
def stoppable() -> Iterator[None]:
    """Raises StoppedError after SIGTERM or SIGINT, whatever error the cut itself has caused."""
    received: list[int] = []

    def interrupt(number: int, _frame: FrameType | None) -> None:
        received.append(number)
        if len(received) == 1:
            raise _Interrupt

    earlier = {number: signal.signal(number, interrupt) for number in _STOPS}
    try:
        with _cancelling_statements():
            yield
    except BaseException:
        if received:
            raise StoppedError from None
        raise
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextmanager
def _cancelling_statements() -> Iterator[None]:
    """Python runs no handler while the driver waits for a statement, so a thread cancels it."""
    connections: list[Any] = []
    reader, writer = socket.socketpair()
    writer.setblocking(False)

    def track(connection: Any, _record: object) -> None:
        connections.append(connection)

    def watch() -> None:
        while numbers := reader.recv(1):
            for connection in connections[:] if numbers[0] in _STOPS else ():
                with suppress(psycopg2.Error):
                    connection.cancel()

    watcher = Thread(target=watch, daemon=True)
    watcher.start()
    event.listen(Pool, "connect", track)
    earlier = signal.set_wakeup_fd(writer.fileno())
    try:
        yield
    finally:
        signal.set_wakeup_fd(earlier)
        event.remove(Pool, "connect", track)
        writer.close()
        watcher.join()
        reader.close()
