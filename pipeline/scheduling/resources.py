"""The warehouse, the source and the settings, as an Airflow task finds them."""

import os
from contextlib import AbstractContextManager
from pathlib import Path

from airflow.sdk import Connection, Variable
from airflow.sdk.exceptions import AirflowNotFoundException
from sqlalchemy import URL

from pipeline.settings import Settings, parse_toml, read_settings
from pipeline.warehouse.database import Warehouse
from pipeline.warehouse.location import open_warehouse

WAREHOUSE_CONNECTION = "reserving_warehouse"
SOURCE_CONNECTION = "reserving_source"
SETTINGS_VARIABLE = "reserving_settings"


def task_warehouse() -> AbstractContextManager[Warehouse]:
    return open_warehouse(_url_of(WAREHOUSE_CONNECTION))


def source_url() -> str | None:
    return _url_of(SOURCE_CONNECTION)


def task_settings() -> Settings:
    if text := Variable.get(SETTINGS_VARIABLE, default=None):
        return parse_toml(text, f"in the Airflow Variable {SETTINGS_VARIABLE}")
    path = os.environ.get("RESERVING_CONFIG")
    return read_settings(Path(path) if path else None)


def _url_of(connection_id: str) -> str | None:
    """None if there is no such Connection; the environment variables then apply."""
    try:
        found = Connection.get(connection_id)
    except AirflowNotFoundException:
        return None
    query = {name: str(value) for name, value in found.extra_dejson.items()}
    url = URL.create(
        "postgresql", found.login, found.password, found.host, found.port, found.schema, query
    )
    return url.render_as_string(hide_password=False)
