"""The embedded PostgreSQL server. The first process to need it starts it; the last stops it."""

import fcntl
import os
import secrets
import shutil
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from sqlalchemy import URL

from pipeline.core.errors import InputError, ReservingError, UnreachableError
from pipeline.core.postgres import connect, engine_for
from pipeline.warehouse.binaries import MAJOR_VERSION, Programs, discard_copy, programs_for

HOST = "127.0.0.1"
USER = "reserving"
START_ATTEMPTS = 3

_SERVER_SETTINGS = f"""
listen_addresses = '{HOST}'
unix_socket_directories = ''
timezone = 'UTC'
shared_buffers = 256MB
max_wal_size = 4GB
client_connection_check_interval = 5s
log_min_error_statement = panic
"""


def password_file(home: Path) -> Path:
    return home / "warehouse" / "password"


def private_file(path: Path, mode: str = "a") -> IO[str]:
    return open(path, mode, opener=lambda name, flags: os.open(name, flags, 0o600))


def write_private(path: Path, content: str) -> None:
    """Whole or not at all, and for its owner only."""
    draft = path.with_suffix(".new")
    with private_file(draft, "w") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def free_port(preferred: int = 0) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, preferred))
        except OSError:
            probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


@contextmanager
def embedded_server(home: Path) -> Iterator[URL]:
    server = _Server(home)
    # Every user holds this lock shared. The kernel lets go of it for a process that is killed.
    with private_file(server.folder / "users.lock") as users:
        try:
            with server.control():
                fcntl.flock(users, fcntl.LOCK_SH)
                url = server.running_url() or server.start()
            yield url
        finally:
            with server.control():
                if _is_last_user(users):
                    server.stop()
                fcntl.flock(users, fcntl.LOCK_UN)


def _is_last_user(users: IO[str]) -> bool:
    try:
        fcntl.flock(users, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


class _Server:
    def __init__(self, home: Path) -> None:
        self.password_file = password_file(home)
        self.folder = self.password_file.parent
        self.port_file = self.folder / "port"
        self.cluster = self.folder / "cluster"
        self.data = self.cluster / "data"
        try:
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            for folder in (self.folder, self.cluster):
                folder.mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot use {home} as RESERVING_HOME: {error.strerror}.") from None
        if self.folder.stat().st_uid != os.geteuid():
            raise InputError(f"The warehouse in {home} belongs to another user. Run as that user.")

    @contextmanager
    def control(self) -> Iterator[None]:
        with private_file(self.folder / "control.lock") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def running_url(self) -> URL | None:
        """A pid file may be stale; a server that takes our password is ours."""
        try:
            url = self._url(int((self.data / "postmaster.pid").read_text().splitlines()[3]))
            connect(engine_for(url), "the embedded server").close()
        except (FileNotFoundError, IndexError, ValueError, UnreachableError):
            return None
        return url

    def start(self) -> URL:
        with programs_for(self.cluster) as programs:
            if not self.data.exists():
                self._create(programs)
            self._require_our_version()
            log = self.cluster / "server.log"
            last_port = int(self.port_file.read_text()) if self.port_file.exists() else 0
            for attempt in range(START_ATTEMPTS):
                # Another program may take the port first, or a killed server still be going down.
                time.sleep(attempt)
                port = free_port(0 if attempt else last_port)
                url = self._url(port)
                started = programs.run(
                    *("pg_ctl", "start", "--wait", "--timeout=600", f"--options=-p {port}"),
                    *("--pgdata", programs.cluster / "data", "--log", programs.cluster / log.name),
                )
                if started.returncode == 0:
                    write_private(self.port_file, str(port))
                    return url
        said = log.read_text(errors="replace") if log.exists() else started.stderr
        last_lines = " ".join(said.splitlines()[-2:])
        raise ReservingError(f"The embedded server did not start: {last_lines} (see {log})")

    def stop(self) -> None:
        if self.running_url():
            with programs_for(self.cluster) as programs:
                stopped = programs.run(
                    *("pg_ctl", "stop", "--wait", "--timeout=600", "--mode=fast"),
                    *("--pgdata", programs.cluster / "data"),
                )
            if stopped.returncode != 0:
                raise ReservingError(f"The embedded server did not stop: {stopped.stderr.strip()}")
        discard_copy(self.cluster)

    def _create(self, programs: Programs) -> None:
        """Built beside its place and then renamed, so an interrupted start leaves no half."""
        new, handed_password = self.cluster / "new", self.cluster / "password"
        shutil.rmtree(new, ignore_errors=True)
        password = secrets.token_urlsafe(24)
        write_private(self.password_file, password)
        write_private(handed_password, password)
        programs.hand_over(handed_password)
        created = programs.run(
            *("initdb", "--username", USER, "--auth=scram-sha-256", "--encoding=UTF8"),
            *("--locale=C", "--pwfile", programs.cluster / handed_password.name),
            *("--pgdata", programs.cluster / new.name),
        )
        handed_password.unlink()
        if created.returncode != 0:
            raise ReservingError(f"Cannot create the embedded warehouse: {created.stderr.strip()}")
        with (new / "postgresql.conf").open("a") as settings:
            settings.write(_SERVER_SETTINGS)
        new.rename(self.data)

    def _require_our_version(self) -> None:
        found = (self.data / "PG_VERSION").read_text().strip()
        if found != MAJOR_VERSION:
            raise InputError(
                f"{self.data} was made by PostgreSQL {found}, and this version embeds "
                f"PostgreSQL {MAJOR_VERSION}. Nothing was changed."
            )

    def _url(self, port: int) -> URL:
        if not self.password_file.exists():
            raise InputError(f"The warehouse's password file {self.password_file} is missing.")
        password = self.password_file.read_text().strip()
        return URL.create("postgresql+psycopg2", USER, password, HOST, port, "postgres")
