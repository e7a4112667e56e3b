"""Notes, in Airflow's API server, who clears or changes a run of our DAGs.

Airflow's audit log will not do. A task cannot read it; it lacks bulk marks and deleted tasks; and
it has the request, refused or not, instead of the DAG runs that it reached. So this watches what
a request writes to Airflow's database, whatever its route.
"""

import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import ContextVar
from typing import Any

from airflow.api_fastapi.core_api.security import bearer_scheme, get_user
from airflow.models.dagrun import DagRun
from airflow.models.taskinstance import TaskInstance
from airflow.models.xcom import XComModel
from fastapi import HTTPException, Request
from sqlalchemy import event, update
from sqlalchemy.orm import Session
from sqlalchemy.orm.attributes import get_history
from starlette.types import ASGIApp, Receive, Scope, Send

from pipeline.runs.makers import Change, record_change
from pipeline.scheduling.verdicts import CLOSING_DAG, SIGN_OFF_DAG

log = logging.getLogger(__name__)

WATCHED_DAGS = (CLOSING_DAG, SIGN_OFF_DAG)
# Airflow's rows stay locked meanwhile.
WAIT_SECONDS = 30

_SEEN = "reserving_changes"
_user: ContextVar[str | None] = ContextVar("reserving_user", default=None)

# A DAG's id, its run's id, and what was done to that.
Seen = tuple[str, str, Change]


class Witness:
    """Middleware. It refuses nothing: Airflow's routes decide who may do what."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        for moment, listener in (("before_flush", _look), ("before_commit", _testify)):
            if not event.contains(Session, moment, listener):
                event.listen(Session, moment, listener)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        token = _user.set(await _writing_user(scope))
        try:
            await self._app(scope, receive, send)
        finally:
            _user.reset(token)


async def _writing_user(scope: Scope) -> str | None:
    """The UI writes through the REST API too. Tasks report to another path."""
    if scope["type"] == "http" and scope["method"] != "GET" and "/api/v2/" in scope["path"]:
        request = Request(scope)
        with suppress(HTTPException):
            return str((await get_user(request, None, await bearer_scheme(request))).get_name())
    return None


def _look(session: Session, *_: Any) -> None:
    if not (user := _user.get()):
        return
    for row in (*session.new, *session.dirty, *session.deleted):
        if isinstance(row, DagRun | TaskInstance | XComModel) and row.dag_id in WATCHED_DAGS:
            for change in _changes(session, row, user):
                session.info.setdefault(_SEEN, {})[row.dag_id, row.run_id, change] = None


def _changes(
    session: Session, row: DagRun | TaskInstance | XComModel, user: str
) -> Iterator[Change]:
    if row in session.deleted:
        yield Change("deleted" if isinstance(row, DagRun) else "changed", None, user)
    elif isinstance(row, XComModel):
        yield Change("changed", None, user)
    elif row not in session.new:
        if isinstance(row, DagRun):
            for before in get_history(row, "clear_number").deleted:
                for number in range(before + 1, row.clear_number + 1):
                    yield Change("cleared", number, user)
        if get_history(row, "_state" if isinstance(row, DagRun) else "state").has_changes():
            # With `reset_dag_runs` off, Airflow clears tasks without counting it.
            yield Change("cleared" if row.state in (None, "restarting") else "changed", None, user)


def _testify(session: Session) -> None:
    """Before Airflow commits, so that no task can start ahead of the record."""
    if not _user.get():
        return
    session.flush()
    if not (seen := list(session.info.pop(_SEEN, ()))):
        return
    # On this thread, looking up the Connection could commit and close the request's session.
    thread = ThreadPoolExecutor(1)
    try:
        thread.submit(_store, seen).result(WAIT_SECONDS)
    except Exception as error:
        log.warning(
            "The warehouse was not told that %s changed a DAG run (%s). Its closing will have an "
            "unknown maker.",
            _user.get(),
            type(error).__name__,
        )
        _leave_a_trace(session, seen)
    finally:
        thread.shutdown(wait=False)


def _store(seen: list[Seen]) -> None:
    from pipeline.scheduling.resources import task_warehouse

    with task_warehouse() as warehouse, warehouse.transaction() as transaction:
        for dag_id, run_id, change in seen:
            record_change(transaction, f"{dag_id}/{run_id}", change)


def _leave_a_trace(session: Session, seen: list[Seen]) -> None:
    """A clearing without a name is what the tasks can see, so a mark is counted as one."""
    for dag_id, run_id in {each[:2] for each in seen}:
        session.execute(
            update(DagRun)
            .where(DagRun.dag_id == dag_id, DagRun.run_id == run_id)
            .values(clear_number=DagRun.clear_number + 1)
        )
