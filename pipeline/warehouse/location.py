"""Where the warehouse is: the user's own server, or the embedded one."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pipeline.core.postgres import parse_url
from pipeline.warehouse.attendance import end_abandoned_runs
from pipeline.warehouse.database import Warehouse
from pipeline.warehouse.embedded import embedded_server
from pipeline.warehouse.schema import ensure_schema

WAREHOUSE_VARIABLE = "RESERVING_WAREHOUSE_URL"


def home() -> Path:
    return Path(os.environ.get("RESERVING_HOME") or "~/.reserving").expanduser().absolute()


def is_embedded() -> bool:
    return not os.environ.get(WAREHOUSE_VARIABLE)


@contextmanager
def open_warehouse(url: str | None = None) -> Iterator[Warehouse]:
    """The warehouse at ``url``, at RESERVING_WAREHOUSE_URL or in RESERVING_HOME, migrated."""
    with ExitStack() as stack:
        if url:
            address = parse_url(url, "The warehouse connection")
        elif is_embedded():
            address = stack.enter_context(embedded_server(home()))
        else:
            address = parse_url(os.environ[WAREHOUSE_VARIABLE], WAREHOUSE_VARIABLE)
        warehouse = Warehouse(address)
        ensure_schema(warehouse)
        end_abandoned_runs(warehouse)
        yield warehouse
