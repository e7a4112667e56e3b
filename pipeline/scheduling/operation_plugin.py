"""Labels the list of DAG runs, and guards lookups. Every Airflow process imports this file."""

from typing import Any

from airflow.plugins_manager import AirflowPlugin
from starlette.types import Receive, Scope, Send

from pipeline.scheduling.run_list import listener
from pipeline.scheduling.server.lookup_guard import LookupGuard

PREFIX = "closing-list"


async def _routes(scope: Scope, receive: Receive, send: Send) -> None:
    """Only the API server needs them, and they are slow to import."""
    from pipeline.scheduling.run_list.routes import app

    await app(scope, receive, send)


class OperationPlugin(AirflowPlugin):
    name = "reserving_operation"
    listeners: list[Any] = [listener]  # noqa: RUF012
    fastapi_apps: list[Any] = [  # noqa: RUF012
        {"app": _routes, "url_prefix": f"/{PREFIX}", "name": "Reserving labels"}
    ]
    fastapi_root_middlewares: list[Any] = [  # noqa: RUF012
        {"middleware": LookupGuard, "name": "Reserving lookups"}
    ]
    react_apps: list[Any] = [  # noqa: RUF012
        {
            "name": "ReservingLabels",
            "bundle_url": f"{PREFIX}/labels.js",
            "destination": "base",
            "url_route": "reserving-labels",
        }
    ]
