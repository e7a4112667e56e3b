"""Starts and stops Airflow's four processes on loopback, with their metadata in PostgreSQL."""

import ctypes
import fcntl
import json
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

import psutil
from sqlalchemy import URL

from pipeline.core.errors import InputError, ReservingError, UnreachableError
from pipeline.core.postgres import connect, engine_for
from pipeline.scheduling.local.settings import LocalSettings
from pipeline.scheduling.verdicts import CLOSING_DAG
from pipeline.warehouse.embedded import HOST, embedded_server, free_port, private_file

log = logging.getLogger(__name__)

# In the order of starting. Their log servers would listen on every interface.
COMPONENTS = {
    "api-server": (),
    "dag-processor": (),
    "triggerer": ("--skip-serve-logs",),
    "scheduler": ("--skip-serve-logs",),
}
START_SECONDS = 300
STOP_SECONDS = 30
_PR_SET_PDEATHSIG = 1


class LocalAirflow:
    def __init__(self, settings: LocalSettings, metadata: URL) -> None:
        self.settings = settings
        self.environment = settings.environment(metadata)
        self._metadata = metadata
        self._has_scheduled = False
        self._processes: dict[str, subprocess.Popen[bytes]] = {}

    def start(self) -> None:
        log.info("Preparing Airflow's database.")
        for name, *arguments in (("db", "migrate"), ("dags", "reserialize")):
            if self._spawn(name, *arguments).wait() != 0:
                raise ReservingError(
                    f"`airflow {name} {arguments[0]}` failed: see {self._log(name)}"
                )
            del self._processes[name]
        log.info("Starting Airflow's %s.", ", ".join(COMPONENTS))
        for name, flags in COMPONENTS.items():
            self._spawn(name, *flags)
        self._has_scheduled = True
        deadline = time.monotonic() + START_SECONDS
        while not self._is_healthy():
            self._require_alive()
            if time.monotonic() > deadline:
                raise ReservingError(f"Airflow did not come up: see {self._log('*')}")
            time.sleep(0.5)

    def watch(self) -> None:
        """Returns only by raising, when a process has ended."""
        while True:
            self._require_alive()
            time.sleep(1)

    def stop(self) -> None:
        """The scheduler first: its tasks report to the API server as they end."""
        log.info("Stopping Airflow.")
        for name, process in reversed(self._processes.items()):
            _stop(process, with_tasks=name == "scheduler")
        if self._has_scheduled:
            self._end_runs()

    def _end_runs(self) -> None:
        """A run between two tasks has none to end it. Only Airflow knows its warehouse."""
        unfinished = "select run_id from dag_run where dag_id = %s and state = 'running'"
        try:
            with connect(engine_for(self._metadata), "Airflow's database") as connection:
                names = connection.exec_driver_sql(unfinished, (CLOSING_DAG,)).scalars().all()
        except UnreachableError as error:
            log.warning("A closing may be left running. %s", error)
            return
        if names and self._run("stop", "pipeline.scheduling.local.stopped_runs", *names).wait():
            log.warning("A closing may be left running: see %s", self._log("stop"))

    def _log(self, name: str) -> Path:
        return self.settings.folder / f"{name}.log"

    def _spawn(self, name: str, *arguments: str) -> "subprocess.Popen[bytes]":
        self._processes[name] = self._run(name, "airflow", name, *arguments)
        return self._processes[name]

    def _run(self, name: str, module: str, *arguments: str) -> "subprocess.Popen[bytes]":
        with private_file(self._log(name), "w") as output:
            return subprocess.Popen(
                [sys.executable, "-m", module, *arguments],
                env=self.environment,
                cwd=self.settings.folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                preexec_fn=_end_with_parent,
            )

    def _require_alive(self) -> None:
        for name, process in self._processes.items():
            if process.poll() is not None:
                raise ReservingError(f"Airflow's {name} has stopped: see {self._log(name)}")

    def _is_healthy(self) -> bool:
        connection = HTTPConnection(HOST, self.settings.port, timeout=5)
        try:
            connection.request("GET", "/api/v2/monitor/health")
            health = json.load(connection.getresponse())
        except (OSError, HTTPException, ValueError):
            return False
        finally:
            connection.close()
        parts = ("metadatabase", "scheduler", "triggerer", "dag_processor")
        return all(health.get(part, {}).get("status") == "healthy" for part in parts)


@contextmanager
def local_airflow(settings: LocalSettings) -> Iterator[LocalAirflow]:
    with embedded_server(settings.home) as server:
        settings.folder.mkdir(mode=0o700, exist_ok=True)
        with private_file(settings.folder / "running.lock") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"Airflow is already running for {settings.home}.") from None
            if free_port(settings.port) != settings.port:
                raise InputError(f"Port {settings.port} is taken. Choose another with --port.")
            airflow = LocalAirflow(settings, _metadata_database(server))
            try:
                airflow.start()
                yield airflow
            finally:
                airflow.stop()


def _stop(process: "subprocess.Popen[bytes]", with_tasks: bool) -> None:
    """The scheduler would wait for its tasks, and each has a process group of its own."""
    family: set[psutil.Process] = set()
    process.terminate()
    deadline = time.monotonic() + STOP_SECONDS
    with suppress(KeyboardInterrupt, psutil.NoSuchProcess):
        while process.poll() is None and time.monotonic() < deadline:
            if with_tasks:
                # Again and again: a task that is only starting lets the signal pass.
                family.update(psutil.Process(process.pid).children(recursive=True))
                _signal(family, signal.SIGTERM)
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)
    _signal(family, signal.SIGKILL)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _signal(processes: set[psutil.Process], number: int) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.send_signal(number)


def _metadata_database(server: URL) -> URL:
    with connect(engine_for(server), "the embedded server") as connection:
        run = connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql
        if not run("select 1 from pg_database where datname = 'airflow'").scalar():
            run("create database airflow")
    return server.set(database="airflow")


def _end_with_parent() -> None:
    """So that not even SIGKILL leaves a scheduler behind."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
