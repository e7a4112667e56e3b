"""Adds the tab Report, and notes who changes a run. Every Airflow process imports this file."""

from typing import Any

from airflow.plugins_manager import AirflowPlugin
from starlette.types import ASGIApp, Receive, Scope, Send

PREFIX = "reserving"


class _LoadedOnFirstRequest:
    """Only the API server needs the routes, which are slow to import."""

    def __init__(self) -> None:
        self._app: ASGIApp | None = None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._app is None:
            from pipeline.scheduling.server.report_routes import app

            self._app = app
        await self._app(scope, receive, send)


def _witness(app: ASGIApp) -> ASGIApp:
    from pipeline.scheduling.server.witness import Witness

    return Witness(app)


class ReservingPlugin(AirflowPlugin):
    name = "reserving"
    fastapi_apps: list[Any] = [  # noqa: RUF012
        {"app": _LoadedOnFirstRequest(), "url_prefix": f"/{PREFIX}", "name": "Reserving reports"}
    ]
    fastapi_root_middlewares: list[Any] = [  # noqa: RUF012
        {"middleware": _witness, "name": "Reserving makers"}
    ]
    external_views: list[Any] = [  # noqa: RUF012
        {
            "name": "Report",
            # Relative, so that it also holds where Airflow is served under a path.
            "href": PREFIX + "/dags/{DAG_ID}/report?run={RUN_ID}",
            "destination": "dag_run",
            "url_route": "report",
        }
    ]
