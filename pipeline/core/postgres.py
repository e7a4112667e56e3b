"""Connections to PostgreSQL, with errors that are safe to show."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from contextlib import closing
from itertools import islice
from typing import cast
from urllib.parse import quote

import psycopg2
import psycopg2.errors
from psycopg2.extensions import cursor
from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from pipeline.core.errors import InputError, ReservingError, UnreachableError

CONNECT_TIMEOUT_SECONDS = 10
BATCH_ROWS = 50_000
OLDEST_SOURCE, OLDEST_WAREHOUSE = 11, 12

# Without keepalives a connection to a server that has vanished waits for hours.
_CONNECT_DEFAULTS = {
    "connect_timeout": str(CONNECT_TIMEOUT_SECONDS),
    "application_name": "reserving",
    "keepalives_idle": "60",
}

_ADVICE = {
    "query_wait_timeout": "PgBouncer's pool has no free connection; a closing needs up to four.",
    "canceling statement due to conflict with recovery": "The standby had to replay a change. "
    "Try again, or raise its max_standby_streaming_delay.",
}


def parse_url(text: str, name: str) -> URL:
    """``name`` says where the URL came from. The URL itself is never repeated."""
    problem = InputError(
        f"{name} is not a PostgreSQL URL. Write postgresql://user:password@host:port/database, "
        "with special characters in the password percent-encoded (@ is %40)."
    )
    try:
        url = make_url(text.strip())
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in {"postgresql", "postgres"}:
        raise problem
    # An unescaped @ would put part of the password into the host, and from there into messages.
    if "@" in f"{url.host}{url.database}":
        raise problem
    return url.set(drivername="postgresql+psycopg2")


def describe(url: URL) -> str:
    host = url.host or url.query.get("host", "localhost")
    return f"{host}:{url.port or 5432}/{url.database or url.username or ''}"


def engine_for(url: URL) -> Engine:
    query = {**_CONNECT_DEFAULTS, **url.query, "client_encoding": "utf8"}
    engine = create_engine(url.set(query=query), poolclass=NullPool, hide_parameters=True)
    event.listen(engine, "begin", _on_begin)
    return engine


def _on_begin(connection: Connection) -> None:
    with cast(cursor, connection.connection.cursor()) as session:
        if not session.connection.autocommit:
            lift_time_limits(session)


def lift_time_limits(session: cursor) -> None:
    """For this transaction. A step is long, and idle while Python or the other server works."""
    limits = ["statement_timeout", "lock_timeout", "idle_in_transaction_session_timeout"]
    if _major_version(session) >= 17:
        limits.append("transaction_timeout")
    session.execute("; ".join(f"set local {name} = 0" for name in limits))


def require_version(session: cursor, oldest: int, what: str) -> None:
    if (found := _major_version(session)) < oldest:
        raise InputError(f"{what} is PostgreSQL {found}. It must be {oldest} or later.")


def _major_version(session: cursor) -> int:
    return session.connection.server_version // 10_000


def process_named(pid: int, account: str | None, application: str | None) -> str:
    """
    >>> process_named(7, "etl", "nightly load"), process_named(7, None, "")
    ("process 7 (user 'etl', application 'nightly load')", 'process 7')
    """
    known = {"user": account, "application": application}
    details = ", ".join(f"{key} {value!r}" for key, value in known.items() if value)
    return f"process {pid}" + (f" ({details})" if details else "")


def connect(engine: Engine, what: str) -> Connection:
    try:
        return engine.connect()
    except DBAPIError as error:
        cause = error_text(error)
    for secret in (engine.url.password, engine.url.query.get("password")):
        if isinstance(secret, str) and secret:
            cause = cause.replace(secret, "***").replace(quote(secret, safe=""), "***")
    if "pooling mode" in cause or ("closed" in cause and _allows_only_statements(engine)):
        raise InputError(
            f"Cannot use {what} at {describe(engine.url)}: it is behind PgBouncer in statement "
            "mode, which allows no transactions. Use pool_mode = transaction, or connect directly."
        )
    raise UnreachableError(f"Cannot connect to {what} at {describe(engine.url)}: {cause}")


def _allows_only_statements(engine: Engine) -> bool:
    """PgBouncer hangs up after BEGIN, and the driver loses its reason."""
    arguments, options = engine.dialect.create_connect_args(engine.url)
    has_answered = False
    try:
        with closing(psycopg2.connect(*arguments, **options)) as probe, probe.cursor() as session:
            probe.autocommit = True
            session.execute("select")
            has_answered = True
            for step in ("begin", "select"):
                session.execute(step)
    except psycopg2.Error:
        return has_answered
    return False


def copy_records(writer: cursor, target: str, records: Iterable[Sequence[object]]) -> int:
    """A batch at a time, so that memory stays flat. Returns how many there were."""
    remaining, count = iter(records), 0
    while batch := list(islice(remaining, BATCH_ROWS)):
        text = io.StringIO()
        csv.writer(text).writerows(batch)
        text.seek(0)
        writer.copy_expert(f"copy {target} from stdin (format csv)", text)
        count += len(batch)
    return count


def copy_values(writer: cursor, target: str, rows: Iterable[Sequence[object]]) -> None:
    """Unlike `copy_records`, this tells empty text from null."""
    lines = "".join("\t".join(map(_copy_text, row)) + "\n" for row in rows)
    writer.copy_expert(f"copy {target} from stdin", io.StringIO(lines), 1 << 16)


def _copy_text(value: object) -> str:
    if value is None:
        return r"\N"
    if isinstance(value, float):
        # Adding zero turns −0 into 0.
        return float.__repr__(value + 0.0)
    if isinstance(value, dict):
        value = json.dumps(value)
    elif isinstance(value, list):
        value = "{" + ",".join(map(_array_element, value)) + "}"
    elif not isinstance(value, str):
        return str(value)
    return (
        value.replace("\\", "\\\\").replace("\t", r"\t").replace("\n", r"\n").replace("\r", r"\r")
    )


def _array_element(value: object) -> str:
    if isinstance(value, str):
        return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return "null" if value is None else str(value)


def error_text(error: BaseException) -> str:
    """The server's own sentence, without the statement or its values."""
    original = error.orig if isinstance(error, DBAPIError) else error
    if isinstance(original, psycopg2.Error) and original.diag.message_primary:
        said = original.diag.message_primary
        return f"{said}. {_ADVICE[said]}" if said in _ADVICE else said
    lines = str(original).strip().splitlines()
    return lines[0] if lines else type(original).__name__


def failure_text(error: BaseException) -> str:
    if isinstance(error, ReservingError):
        return str(error)
    if isinstance(getattr(error, "orig", error), psycopg2.InterfaceError):
        return "The connection to the warehouse was lost."
    if isinstance(getattr(error, "orig", error), psycopg2.errors.ReadOnlySqlTransaction):
        return (
            f"The warehouse is read-only here: {error_text(error)}. Use the primary server, and "
            "a role for which default_transaction_read_only is off."
        )
    if isinstance(error, DBAPIError | psycopg2.Error):
        return f"The warehouse reported: {error_text(error)}"
    if isinstance(error, KeyboardInterrupt | SystemExit):
        return "Interrupted."
    return f"Unexpected {type(error).__name__}: {error_text(error)}"
