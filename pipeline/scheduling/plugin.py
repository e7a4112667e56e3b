"""Adds our tabs, and notes who changes a run. Every Airflow process imports this file."""

from importlib import import_module
from typing import Any

from airflow.plugins_manager import AirflowPlugin
from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Receive, Scope, Send

PREFIX = "reserving"
WORKBENCH_PREFIX = "reserving-workbench"


class _LoadedOnFirstRequest:
    """Only the API server needs the routes, which are slow to import."""

    def __init__(self, module: str) -> None:
        self._module = f"pipeline.scheduling.server.{module}"
        self._app: ASGIApp | None = None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._app is None:
            # On a thread, since the same loop answers the tasks' heartbeats.
            self._app = (await run_in_threadpool(import_module, self._module)).app
        await self._app(scope, receive, send)


def _witness(app: ASGIApp) -> ASGIApp:
    from pipeline.scheduling.server.witness import Witness

    return Witness(app)


class ReservingPlugin(AirflowPlugin):
    name = "reserving"
    fastapi_apps: list[Any] = [  # noqa: RUF012
        {
            "app": _LoadedOnFirstRequest("report_routes"),
            "url_prefix": f"/{PREFIX}",
            "name": "Reserving reports",
        },
        {
            "app": _LoadedOnFirstRequest("workbench_routes"),
            "url_prefix": f"/{WORKBENCH_PREFIX}",
            "name": "Reserving workbench",
        },
    ]
    fastapi_root_middlewares: list[Any] = [  # noqa: RUF012
        {"middleware": _witness, "name": "Reserving makers"}
    ]
    # The addresses are relative, so that they also hold where Airflow is served under a path.
    external_views: list[Any] = [  # noqa: RUF012
        {
            "name": "Report",
            "href": PREFIX + "/dags/{DAG_ID}/report?run={RUN_ID}",
            "destination": "dag_run",
            "url_route": "report",
        },
        {
            "name": "Workbench",
            "href": WORKBENCH_PREFIX + "/dags/{DAG_ID}/closing?run={RUN_ID}",
            "destination": "dag_run",
            "url_route": "workbench",
        },
        {
            "name": "Workbench",
            "href": WORKBENCH_PREFIX + "/",
            "destination": "nav",
            "url_route": "reserving",
        },
    ]
