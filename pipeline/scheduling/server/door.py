"""The workbench's door in Airflow: its login, its rights on our DAGs, and its Connection."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from airflow.api_fastapi.app import get_auth_manager
from airflow.api_fastapi.auth.managers.base_auth_manager import ResourceMethod
from airflow.api_fastapi.auth.managers.models.base_user import BaseUser
from airflow.api_fastapi.auth.managers.models.resource_details import DagAccessEntity, DagDetails
from airflow.api_fastapi.core_api.security import bearer_scheme, get_user
from airflow.models.dag import DagModel
from fastapi import HTTPException, Request
from starlette.concurrency import run_in_threadpool

from pipeline.scheduling.resources import warehouse_url
from pipeline.scheduling.server.announcing import announce
from pipeline.scheduling.verdicts import CLOSING_DAG, SIGN_OFF_DAG
from pipeline.warehouse.database import Warehouse
from pipeline.warehouse.embedded import embedded_server
from pipeline.warehouse.location import WAREHOUSE_VARIABLE, home, open_warehouse
from pipeline.workbench.access import Decided, ForbiddenError, Visitor

# Opening a warehouse checks its schema and ends abandoned runs, which is too slow for each click.
REOPEN_SECONDS = 30

_LOGGED_OUT = (
    "You are not logged in to Airflow, or your login has expired, so nothing was done. Log in "
    "again in another browser tab, and then repeat this. Your earlier work is kept."
)


class AirflowDoor:
    def __init__(self) -> None:
        # Where it is, when it was opened, and the warehouse. Threads replace it as a whole.
        self._opened: tuple[object, float, Warehouse] | None = None

    async def visitor(self, request: Request) -> Visitor:
        try:
            user = await get_user(request, None, await bearer_scheme(request))
        except HTTPException:
            raise ForbiddenError(_LOGGED_OUT) from None
        return await run_in_threadpool(_visitor, user)

    @contextmanager
    def warehouse(self) -> Iterator[Warehouse]:
        """The Connection is looked up each time, so that it is never another than the tasks'."""
        url = warehouse_url()
        with ExitStack() as stack:
            place: object = url or os.environ.get(WAREHOUSE_VARIABLE)
            if not place:
                place = stack.enter_context(embedded_server(home()))
            opened, now = self._opened, time.monotonic()
            if opened is None or opened[0] != place or now - opened[1] > REOPEN_SECONDS:
                opened = self._opened = (place, now, stack.enter_context(open_warehouse(url)))
            yield opened[2]

    def announce(self, visitor: Visitor, decided: Decided) -> str:
        return announce(self, visitor, decided)


def _visitor(user: BaseUser) -> Visitor:
    if not _may(user, "GET", CLOSING_DAG):
        raise ForbiddenError(f"The workbench needs the right to read the runs of {CLOSING_DAG}.")
    return Visitor(
        str(user.get_name()),
        may_judge=_may(user, "POST", CLOSING_DAG),
        may_sign=_may(user, "POST", SIGN_OFF_DAG),
    )


def _may(user: BaseUser, method: ResourceMethod, dag_id: str) -> bool:
    """What Airflow's own routes ask before they list (GET) or trigger (POST) a DAG's runs."""
    dag = DagDetails(id=dag_id, team_name=DagModel.get_team_name(dag_id))
    return get_auth_manager().is_authorized_dag(
        method=method, access_entity=DagAccessEntity.RUN, details=dag, user=user
    )
