"""``reserving warehouse``, ``airflow`` and ``review``: servers that run until they are stopped."""

import logging
import signal
from contextlib import suppress
from pathlib import Path

from pipeline.cli.process import StopRequested
from pipeline.core.errors import InputError
from pipeline.warehouse.embedded import password_file
from pipeline.warehouse.location import home, is_embedded, open_warehouse


def serve_warehouse() -> None:
    if not is_embedded():
        raise InputError("RESERVING_WAREHOUSE_URL is set, so there is no embedded server to run.")
    with suppress(KeyboardInterrupt, StopRequested), open_warehouse() as warehouse:
        url = warehouse.url
        print(f"postgresql://{url.username}@{url.host}:{url.port}/{url.database}")
        print(f"The password is in {password_file(home())}. Ctrl-C stops the server.", flush=True)
        while True:
            signal.pause()


def serve_airflow(config: Path | None, port: int, users: list[str]) -> None:
    from pipeline.runs.start import current_user
    from pipeline.scheduling.local.keeper import keeping
    from pipeline.scheduling.local.processes import local_airflow
    from pipeline.scheduling.local.settings import LocalSettings
    from pipeline.scheduling.schedule import longest_wait, poll_interval
    from pipeline.settings.closing import read_settings

    # A bad value would otherwise show only in Airflow.
    read_settings(config)
    longest_wait()
    poll_interval()
    settings = LocalSettings(home(), port, users or [current_user()], config)
    with (
        suppress(KeyboardInterrupt, StopRequested),
        open_warehouse() as warehouse,
        keeping(warehouse),
        local_airflow(settings) as airflow,
    ):
        print(f"Airflow is at {settings.address}")
        print(f"Log in as {' or '.join(settings.users)}, with the password in {settings.passwords}")
        print("Ctrl-C stops it.", flush=True)
        airflow.watch()


def serve_workbench(run_id: int | None, port: int) -> None:
    from pipeline.api.shared.choose_run import published_run
    from pipeline.workbench.standalone import Standalone

    # The pages say what a save does, and its steps would fill the terminal.
    for folder in ("closing", "runs"):
        logging.getLogger(f"pipeline.{folder}").setLevel(logging.ERROR)
    with suppress(KeyboardInterrupt, StopRequested), open_warehouse() as warehouse:
        with warehouse.transaction() as transaction:
            run_id = published_run(transaction, run_id)
        with Standalone(warehouse, port) as server:
            print(f"The workbench is at {server.address}runs/{run_id}")
            print("Whoever has this address works in your name. Ctrl-C stops it.", flush=True)
            server.serve()
