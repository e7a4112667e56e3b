"""``reserving warehouse`` and ``reserving airflow``: servers that run until they are stopped."""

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
