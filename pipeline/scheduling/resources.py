"""The warehouse, the source and the settings, as an Airflow task finds them."""

import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from sqlalchemy import URL

from pipeline.core.errors import InputError
from pipeline.core.postgres import describe, parse_url
from pipeline.scheduling.lookups import find_connection, find_variable
from pipeline.settings.closing import Settings, parse_toml, read_settings
from pipeline.warehouse.database import Warehouse
from pipeline.warehouse.location import WAREHOUSE_VARIABLE, home, is_embedded, open_warehouse

# Apart from the steps' own logs, which open with their figures.
log = logging.getLogger("reserving.resources")

WAREHOUSE_CONNECTION = "reserving_warehouse"
SOURCE_CONNECTION = "reserving_source"
SETTINGS_VARIABLE = "reserving_settings"


@contextmanager
def task_warehouse() -> Iterator[Warehouse]:
    with open_warehouse(warehouse_url()) as warehouse:
        yield warehouse


def warehouse_url() -> str | None:
    if url := _url_of(WAREHOUSE_CONNECTION):
        _say(f"The warehouse is {_place(url)}, from the Connection {WAREHOUSE_CONNECTION}.")
    else:
        used = f"the embedded one in {home()}" if is_embedded() else f"at {WAREHOUSE_VARIABLE}"
        _say(f"The warehouse is {used}: the Connection {WAREHOUSE_CONNECTION} is not defined.")
    return url


def source_url() -> str | None:
    if url := _url_of(SOURCE_CONNECTION):
        _say(f"The source is {_place(url)}, from the Connection {SOURCE_CONNECTION}.")
    else:
        variable = "RESERVING_SOURCE_URL"
        used = f"at {variable}" if os.environ.get(variable) else "in the warehouse or in files"
        _say(f"The source is {used}: the Connection {SOURCE_CONNECTION} is not defined.")
    return url


def task_settings() -> Settings:
    text = find_variable(SETTINGS_VARIABLE)
    if text:
        _say(f"The settings are from the Variable {SETTINGS_VARIABLE}.")
        return parse_toml(text, f"in the Airflow Variable {SETTINGS_VARIABLE}")
    path = os.environ.get("RESERVING_CONFIG")
    used = f"from {path}" if path else "the defaults"
    lack = "not defined" if text is None else "empty"
    _say(f"The settings are {used}: the Variable {SETTINGS_VARIABLE} is {lack}.")
    return read_settings(Path(path) if path else None)


@cache
def _say(message: str) -> None:
    log.info("%s", message)


def _place(url: str) -> str:
    return describe(parse_url(url, "The Connection"))


def _url_of(connection_id: str) -> str | None:
    """None if there is no such Connection; the environment variables then apply."""
    found = find_connection(connection_id)
    if found is None:
        return None
    try:
        # Airflow's `extra_dejson` would drop a mistyped `sslmode` and connect without it.
        query = {name: str(value) for name, value in json.loads(found.extra or "{}").items()}
    except (ValueError, AttributeError):
        raise InputError(
            f"The extra of the Connection {connection_id} is no JSON object."
        ) from None
    database = found.schema_ if hasattr(found, "schema_") else found.schema
    url = URL.create(
        "postgresql", found.login, found.password, found.host, found.port, database, query
    )
    return url.render_as_string(hide_password=False)
