"""``reserving warehouse``."""

import signal
from contextlib import suppress

from pipeline.errors import InputError
from pipeline.warehouse.embedded import password_file
from pipeline.warehouse.location import home, is_embedded, open_warehouse


def serve_warehouse() -> None:
    if not is_embedded():
        raise InputError("RESERVING_WAREHOUSE_URL is set, so there is no embedded server to run.")
    with open_warehouse() as warehouse:
        url = warehouse.url
        print(f"postgresql://{url.username}@{url.host}:{url.port}/{url.database}")
        print(f"The password is in {password_file(home())}. Ctrl-C stops the server.", flush=True)
        with suppress(KeyboardInterrupt):
            while True:
                signal.pause()
