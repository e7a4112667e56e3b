"""The closing on CeleryExecutor, with Redis and two workers that share no folder."""

import shutil
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from urllib.parse import quote

import psutil
import pytest

from pipeline.samples.demo.portfolio import SETTINGS, load_demo
from pipeline.scheduling.local.settings import LocalSettings
from pipeline.warehouse.embedded import embedded_server, free_port
from tests.scheduling.airflow_runs.harness import CLOSING, USERS, running_airflow
from tests.support import BIN, ROOT, eventually, matching

pytestmark = pytest.mark.celery

WORKERS = ("first", "second")


def kill_with_children(process):
    if process.poll() is None:
        for each in (*psutil.Process(process.pid).children(recursive=True), process):
            with suppress(psutil.NoSuchProcess):
                each.kill()
    process.wait()


@contextmanager
def running(command, folder, environment=None):
    folder.mkdir()
    with (folder / "output.log").open("w") as output:
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=output, stderr=subprocess.STDOUT
        )
        try:
            yield process
        finally:
            kill_with_children(process)


@pytest.fixture
def cluster(tmp_path):
    assert shutil.which("redis-server"), "Install redis-server to run this test."
    home, port = tmp_path / "home", free_port()
    celery = {
        "AIRFLOW__CORE__EXECUTOR": "CeleryExecutor",
        "AIRFLOW__CELERY__BROKER_URL": f"redis://127.0.0.1:{port}/0",
        "AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT": "20",
    }
    with ExitStack() as stack:
        redis = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
        stack.enter_context(running(redis, tmp_path / "redis"))
        airflow = stack.enter_context(running_airflow(home, **celery))
        metadata = stack.enter_context(embedded_server(home)).set(database="airflow")
        shared = LocalSettings(home, airflow.port, list(USERS)).environment(metadata) | celery
        workers = {}
        for name in WORKERS:
            folder = tmp_path / name
            own = {
                "AIRFLOW_HOME": str(folder),
                "AIRFLOW_CONFIG": str(folder / "airflow.cfg"),
                "RESERVING_HOME": str(folder),
                "RESERVING_RETRY_SECONDS": "5",
                "AIRFLOW__CORE__HOSTNAME_CALLABLE": f"{__package__}.plugged_in.worker_name",
                "WORKER_NAME": name,
                "PYTHONPATH": str(ROOT),
            }
            command = [BIN / "airflow", "celery", "worker", "--skip-serve-logs"]
            command += ["--concurrency", "1", "--celery-hostname", name]
            workers[name] = stack.enter_context(running(command, folder, shared | own))
        yield airflow, workers


def test_losing_a_worker_changes_no_figure(cluster, books, new_books):
    airflow, workers = cluster
    by_command = new_books()
    assert by_command.cli("demo").returncode == 0
    load_demo(books.warehouse)
    # The schedule's own run is not the one under test: it finds no settings that it can read.
    airflow.use(books, "not toml")
    airflow.unpause().outcome()
    airflow.use(books, SETTINGS.read_text())

    with books.warehouse.transaction() as pause:
        pause.sql("lock table fits in exclusive mode")
        run = airflow.trigger(valuation_date="2006Q4")

        def fits_on_both():
            fits = matching(run.tasks().values(), task_id="fit", state="running")
            by_worker = {fit["hostname"]: fit["map_index"] for fit in fits}
            return by_worker if by_worker.keys() == set(WORKERS) else None

        lost_fit = eventually(fits_on_both, "a fit on each worker")["first"]
        kill_with_children(workers["first"])

    assert run.outcome() == "success"
    (redone,) = matching(run.tasks().values(), task_id="fit", map_index=lost_fit)
    assert (redone["hostname"], redone["try_number"]) == ("second", 2)
    for view in ("triangles", "factors", "reserves", "reserve_totals", "run_off", "findings"):
        assert books.view(view) == by_command.view(view) != []
    report = airflow.get(f"/reserving/dags/{CLOSING}/report?run={quote(run.name)}")
    assert "336.5" in report.text
