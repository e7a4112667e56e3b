"""A pool and a standby in front of the tests' server, on loopback."""

import os
import pwd
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg2
import pytest
from sqlalchemy import make_url

from pipeline.warehouse.binaries import discard_copy, programs_for
from pipeline.warehouse.embedded import HOST, free_port
from tests.support import eventually

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
needs_pgbouncer = pytest.mark.skipif(
    not PGBOUNCER and not os.environ.get("CI"), reason="needs pgbouncer"
)


def address(url, **parts):
    return make_url(url).set(drivername="postgresql", **parts).render_as_string(False)


@contextmanager
def session(url, name="nightly load"):
    """Somebody else's connection, in a transaction that is theirs to commit."""
    connection = psycopg2.connect(address(url), application_name=name)
    try:
        yield connection.cursor()
    finally:
        connection.close()


@contextmanager
def pgbouncer(url, mode):
    """Gives the port. Every database of that server is behind it."""
    server, port = make_url(url), free_port()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "users").write_text(f'"{server.username}" "{server.password}"\n')
        (folder / "pool.ini").write_text(
            f"[databases]\n* = host={server.host} port={server.port}\n"
            f"[pgbouncer]\nlisten_addr = {HOST}\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = scram-sha-256\nauth_file = {folder / 'users'}\n"
            f"pool_mode = {mode}\ndefault_pool_size = 4\n"
        )
        # It refuses to run as root.
        account = pwd.getpwnam("nobody").pw_uid if os.geteuid() == 0 else None
        os.chown(folder, account or -1, -1)
        pool = subprocess.Popen([PGBOUNCER, "--quiet", folder / "pool.ini"], user=account)
        try:
            eventually(lambda: pool.poll() is not None or _listens(port), "PgBouncer")
            assert pool.poll() is None
            yield port
        finally:
            pool.kill()
            pool.wait()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


@contextmanager
def standby_of(url, folder):
    """Gives the port of a hot standby that follows that server."""
    cluster, port = folder / "standby", free_port()
    cluster.mkdir()
    with programs_for(cluster) as programs:
        data = programs.cluster / "data"
        copied = programs.run(
            *("pg_basebackup", "--dbname", address(url), "--pgdata", data),
            *("--write-recovery-conf", "--checkpoint=fast", "--no-sync"),
        )
        assert copied.returncode == 0, copied.stderr
        started = programs.run(
            *("pg_ctl", "start", "--wait", f"--options=-p {port}", "--pgdata", data),
            *("--log", programs.cluster / "log"),
        )
        assert started.returncode == 0, started.stderr
        try:
            yield port
        finally:
            programs.run("pg_ctl", "stop", "--wait", "--mode=immediate", "--pgdata", data)
            discard_copy(cluster)
