"""Keeps a snapshot true while the source is being loaded, and no wait silent or endless.

A snapshot does not hide TRUNCATE, a rewritten table or a change of names: those show at once, and
a truncated table is empty to any snapshot from before. Locking first is no cure, since LOCK TABLE
refuses materialized views and rights on single columns, and knows nothing of functions. So the
SELECTs take their own locks, and then the catalog says whether a table changed in between.
"""

import logging
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext

import psycopg2
from psycopg2 import errors
from psycopg2.extensions import cursor
from sqlalchemy import URL

from pipeline.core.errors import BusyError, InputError, ReservingError
from pipeline.core.postgres import error_text
from pipeline.settings.source import Location, Timeouts
from pipeline.sources.layout.given_tables import rows_of
from pipeline.sources.live.lookout import Wait, lookout
from pipeline.sources.live.session import begin, limit_time
from pipeline.statements import statement

log = logging.getLogger(__name__)

PAUSE_SECONDS = 0.5
SILENT_SECONDS, REMINDER_SECONDS = 3, 60
MOST_TABLES_NAMED = 5
UNKNOWN = "a lock"

_SESSION = (
    "select pg_backend_pid(), setting::float8 / 1000 from pg_catalog.pg_settings "
    "where name = 'deadlock_timeout'"
)


class Guard:
    """Every statement on the source runs within ``reading``."""

    def __init__(self, reader: cursor, url: URL, label: str, timeouts: Timeouts) -> None:
        self._reader, self._url, self._label, self._timeouts = reader, url, label, timeouts
        self._pid: int | None = None
        # A wait this short ends before the server would look for a deadlock, and end the load.
        self._moment = 0.0
        self._is_holding = self._has_given_way = False
        self._sound: list[int] = []
        self._awaited = UNKNOWN
        self._said: dict[str, float] = {}

    def hold(self, places: Mapping[str, Location], with_rows: bool = True) -> None:
        """Locks all their tables or none, under a snapshot that sees them as they are."""
        start, first = time.monotonic(), next(iter(places))
        while True:
            try:
                self._lock(places, with_rows)
                break
            except BusyError:
                waited = time.monotonic() - start
                if waited >= self._timeouts.lock:
                    raise
            with self._named(first):
                begin(self._reader, self._timeouts)
            if waited > SILENT_SECONDS:
                self._say()
            time.sleep(PAUSE_SECONDS)
        self._is_holding, self._awaited = True, UNKNOWN

    @contextmanager
    def reading(self, name: str) -> Iterator[None]:
        """A function in the SELECT may come upon further tables at any time."""
        seconds = self._moment if self._is_holding else self._moment / 8
        watched = lookout(self._url, self._pid, seconds, self._heed) if self._pid else nullcontext()
        with self._named(name), watched:
            yield
            if self._is_holding:
                self._require_unchanged()

    def _begin(self) -> None:
        begin(self._reader, self._timeouts)
        self._reader.execute(_SESSION)
        ((self._pid, deadlock_seconds),) = self._reader.fetchall()
        self._moment, self._sound = min(deadlock_seconds, 1) / 4, []
        limit_time(self._reader, self._moment, self._timeouts.statement)

    def _lock(self, places: Mapping[str, Location], with_rows: bool) -> None:
        reader, first, from_functions = self._reader, next(iter(places)), {}
        with self._named(first):
            self._begin()
        for name, place in places.items():
            with self.reading(name):
                # Planning locks the tables behind views, and the partitions that can matter.
                rows = rows_of(reader, place)
                reader.execute(f"explain select * from {rows} as given")
                if with_rows and any("Function Scan" in line for (line,) in reader):
                    from_functions[name] = rows
        for name, rows in from_functions.items():
            with self.reading(name):
                reader.execute(f"select from {rows} as given limit 1")
        with self._named(first):
            self._require_unchanged()
            limit_time(reader, self._timeouts.lock, self._timeouts.statement)

    def _require_unchanged(self) -> None:
        with self._reader.connection.cursor() as catalog:
            catalog.execute(statement("sources/live/changed_tables", known="%s"), [self._sound])
            locked = catalog.fetchall()
        if changed := [name for _, name, has_changed in locked if has_changed]:
            raise BusyError(
                f"{', '.join(changed[:MOST_TABLES_NAMED])} on {self._label} was reloaded or "
                "altered while the source was read. Try again when the load is over."
            )
        self._sound += [relation for relation, _, _ in locked]

    def _heed(self, wait: Wait) -> None:
        self._awaited = wait.what
        if wait.is_deadlock and self._is_holding:
            self._has_given_way = True
            self._reader.connection.cancel()
        else:
            self._say()

    def _say(self) -> None:
        now = time.monotonic()
        if now - self._said.get(self._awaited, -REMINDER_SECONDS) >= REMINDER_SECONDS:
            self._said[self._awaited] = now
            log.info(
                "Waiting up to %d s on %s for %s.", self._timeouts.lock, self._label, self._awaited
            )

    @contextmanager
    def _named(self, name: str) -> Iterator[None]:
        start, self._has_given_way = time.monotonic(), False
        try:
            yield
        except psycopg2.Error as error:
            raise self._failure(name, error, time.monotonic() - start) from None

    def _failure(self, name: str, error: psycopg2.Error, seconds: float) -> ReservingError:
        limits, is_cancelled = self._timeouts, isinstance(error, errors.QueryCanceled)
        failed = f"The {name} SELECT failed on {self._label}"
        if isinstance(error, errors.LockNotAvailable):
            return BusyError(
                f"{failed}: it waited {limits.lock} s for {self._awaited}. Try again later, or "
                "raise lock under [timeouts]."
            )
        if isinstance(error, errors.DeadlockDetected) or (is_cancelled and self._has_given_way):
            return BusyError(
                f"{failed}: it needs {self._awaited}, and gave way to avoid a deadlock. Try again "
                "when the load is over."
            )
        if is_cancelled and seconds >= limits.statement:
            waiting = "" if self._awaited == UNKNOWN else f" It waited for {self._awaited}."
            return ReservingError(
                f"{failed}: it took over {limits.statement} s.{waiting} To allow more, raise "
                "statement under [timeouts]."
            )
        is_passing = isinstance(error, psycopg2.OperationalError | psycopg2.InterfaceError)
        kind = ReservingError if is_passing or error.pgcode is None else InputError
        return kind(f"{failed}: {error_text(error)}")
