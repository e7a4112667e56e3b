"""Serves a DAG run's report from the warehouse, so that no worker needs to share a file."""

import hashlib
import html
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from tempfile import TemporaryFile
from typing import IO, Annotated
from urllib.parse import urlencode

from airflow.api_fastapi.app import get_auth_manager
from airflow.api_fastapi.auth.managers.models.resource_details import DagAccessEntity, DagDetails
from airflow.api_fastapi.core_api.security import GetUserDep, requires_access_dag
from airflow.models.dag import DagModel
from fastapi import Depends, FastAPI, Request, Response
from fastapi.responses import HTMLResponse, PlainTextResponse, StreamingResponse
from sqlalchemy.exc import DBAPIError

from pipeline.core.errors import InputError, ReservingError
from pipeline.core.postgres import failure_text
from pipeline.report.excel.workbook import render_workbook
from pipeline.report.pack import Pack, Row, Rows, require_published
from pipeline.report.pages.offending_rows import write_findings
from pipeline.report.pages.page import render_page
from pipeline.report.pages.templating import Watch
from pipeline.report.pages.unpublished import Standing, blocked_name, render_standing, standing_of
from pipeline.scheduling.resources import task_warehouse
from pipeline.scheduling.saved_runs import SavedRun, saved_runs
from pipeline.scheduling.server.dag_run_state import DagRunState, dag_run_state
from pipeline.scheduling.verdicts import CLOSING_DAG, SIGN_OFF_DAG
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.views import as_table, read_view

_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_NO_CLOSING = "This DAG run has started no closing, so it has no report."
_SIGN_OFF = (
    "A sign-off has no report. The log of its task `approve` or `reject` says what was decided, "
    "or why nothing was. The closing's own tab shows the decision."
)
_CLOSE_AGAIN = "To close again here, clear `start` with what follows, or press Trigger."
_IN_AIRFLOW = {
    "blocked": _CLOSE_AGAIN,
    "incomplete": _CLOSE_AGAIN,
    "failed": "Remove the cause. Then clear the failed task, and the run goes on from there. "
    "For a new run, on the current data and settings, clear `start` with what follows.",
    "running": "Wait. This page follows the run.",
}
_GOES_ON = "Wait. Airflow will try the task again, and the run goes on from there."
_CHUNK_BYTES = 1 << 20
_ASIDE = (
    '<p class="aside" style="padding: .5rem 1rem; background: var(--wash)">'
    '<b>{}</b> <a href="{}">Report of run {}</a></p>'
)

# Whoever may read the DAG's runs. Without openapi_url there is no other route.
app = FastAPI(
    dependencies=[Depends(requires_access_dag("GET", DagAccessEntity.RUN))], openapi_url=None
)


class _NoClosingError(InputError):
    pass


@dataclass(frozen=True)
class _Tab:
    """``runs`` are the DAG run's closings, newest first, and ``run`` the one to show, if any.

    ``saved`` are the runs that the workbench has made of them.
    """

    transaction: Transaction
    dag_run: DagRunState | None
    runs: Rows
    run: Row | None
    saved: list[SavedRun]

    def closing(self) -> Row:
        if self.run is None:
            raise _NoClosingError(_NO_CLOSING)
        return self.run

    def fingerprint(self) -> str:
        """Changes when the page would."""
        is_settled = self.run and self.run["status"] != "running"
        tasks = self.dag_run and not is_settled and (self.dag_run.state, self.dag_run.at_work())
        shown = (self.run, tasks, self.saved)
        return hashlib.sha256(repr(shown).encode()).hexdigest()


@contextmanager
def _tab(dag_id: str, name: str, closing: int | None) -> Iterator[_Tab]:
    # First, so that a `start` which it finds done has left its run in the warehouse.
    dag_run = dag_run_state(dag_id, name)
    with task_warehouse() as warehouse, warehouse.transaction() as transaction:
        found = transaction.sql(
            "select * from reserving.runs where airflow_run = :name order by run_id desc",
            name=f"{dag_id}/{name}",
        )
        runs = as_table(found).rows
        by_closing = saved_runs(transaction, [run["run_id"] for run in runs])
        saved = [each for own in by_closing.values() for each in own]
        if any(each.run_id == closing for each in saved):
            shown = read_view(transaction, "runs", closing).rows
        elif closing is not None:
            shown = [run for run in runs if run["run_id"] == closing]
            if not shown:
                raise _NoClosingError(f"Run {closing} is not a closing of this DAG run.")
        elif not runs and (dag_run is None or dag_id != CLOSING_DAG):
            raise _NoClosingError(_SIGN_OFF if dag_id == SIGN_OFF_DAG else _NO_CLOSING)
        else:
            shown = runs if dag_run is None or dag_run.has_started_a_closing else []
        yield _Tab(transaction, dag_run, runs, shown[0] if shown else None, saved)


def _may_read_logs(user: GetUserDep, dag_id: str) -> bool:
    dag = DagDetails(id=dag_id, team_name=DagModel.get_team_name(dag_id))
    return get_auth_manager().is_authorized_dag(
        method="GET", access_entity=DagAccessEntity.TASK_LOGS, details=dag, user=user
    )


@app.get("/dags/{dag_id}/report")
def page(
    dag_id: str,
    run: str,
    closing: int | None = None,
    may_read_logs: Annotated[bool, Depends(_may_read_logs)] = False,
) -> Response:
    def address(route: str, run_id: int | None) -> str:
        return f"{route}?{urlencode({'run': run} | ({'closing': str(run_id)} if run_id else {}))}"

    with _tab(dag_id, run, closing) as tab:
        watch = Watch(address("state", closing), tab.fingerprint())
        # A download names its run, so that a clear cannot put another's file under this page.
        run_id = tab.run["run_id"] if tab.run else None
        if tab.run and tab.run["status"] == "published":
            pack = Pack(tab.transaction, tab.run["run_id"])
            report = render_page(pack, address("workbook", run_id), watch)
            asides = "".join(_asides(tab, lambda other: address("report", other)))
            return _html(report.replace("<main>", f"<main>{asides}", 1))
        links = {
            f"Run {other['run_id']}, {other['approval'] or other['status']}": address(
                "report", other["run_id"]
            )
            for other in tab.runs
            if other is not tab.run
        }
        standing = _standing(tab, may_read_logs)
        return _html(render_standing(standing, address("findings", run_id), links, watch))


def _asides(tab: _Tab, address: Callable[[int], str]) -> Iterator[str]:
    """Lest the closing's own figures be taken for those that were reviewed, or are booked."""
    shown = tab.closing()["run_id"]
    approved = [each.run_id for each in tab.saved if each.approval == "approved"]
    drafts = [each.run_id for each in tab.saved if each.approval == "draft"]
    said = {
        each.closing: f"Run {shown} was saved in the workbench, after run {each.closing}."
        for each in tab.saved
        if each.run_id == shown
    }
    for other in set(approved) - {shown}:
        said[other] = f"Run {other}, saved in the workbench, is approved. Below is run {shown}."
    if (other := max(drafts, default=0)) > max([shown, *approved]):
        said[other] = f"Run {other}, saved in the workbench, is a newer draft."
    for other, text in said.items():
        yield _ASIDE.format(text, html.escape(address(other)), other)


def _standing(tab: _Tab, may_read_logs: bool) -> Standing:
    if tab.run is None:
        assert tab.dag_run is not None
        return tab.dag_run.without_a_closing(may_read_logs)
    status = tab.run["status"]
    will_go_on = status == "failed" and tab.dag_run and tab.dag_run.will_try_again
    advice = _GOES_ON if will_go_on and tab.run is tab.runs[0] else _IN_AIRFLOW[status]
    standing = standing_of(tab.transaction, tab.run).advising(advice)
    if tab.dag_run and standing.state == "running":
        return replace(standing, causes=tab.dag_run.at_work() + standing.causes)
    return standing


@app.get("/dags/{dag_id}/state")
def state(dag_id: str, run: str, closing: int | None = None) -> Response:
    with _tab(dag_id, run, closing) as tab:
        return PlainTextResponse(tab.fingerprint(), headers=_HEADERS)


@app.get("/dags/{dag_id}/workbook")
def workbook(dag_id: str, run: str, closing: int | None = None) -> Response:
    with _tab(dag_id, run, closing) as tab:
        shown = tab.closing()
        try:
            require_published(shown)
        except InputError as error:
            raise _NoClosingError(str(error)) from None
        pack = Pack(tab.transaction, shown["run_id"])
        content = render_workbook(pack)
    return Response(content, headers=_attached(f"{pack.name}.xlsx"), media_type=_EXCEL)


@app.get("/dags/{dag_id}/findings")
def findings(dag_id: str, run: str, closing: int | None = None) -> Response:
    """Through a file: a slow download then holds no transaction, and none ends short unseen."""
    with ExitStack() as until_written:
        file = until_written.enter_context(TemporaryFile())
        with _tab(dag_id, run, closing) as tab:
            shown = tab.closing()
            if shown["status"] != "blocked":
                raise _NoClosingError(f"Run {shown['run_id']} is {shown['status']}, not blocked.")
            write_findings(tab.transaction, shown, file)
        until_written.pop_all()
    headers = _attached(f"{blocked_name(shown)}.csv") | {"Content-Length": str(file.tell())}
    return StreamingResponse(_chunks(file), headers=headers, media_type="text/csv")


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk


def _attached(name: str) -> dict[str, str]:
    return _HEADERS | {"Content-Disposition": f'attachment; filename="{name}"'}


def _html(content: str, status: int = 200) -> Response:
    return HTMLResponse(content, status, _HEADERS | {"Content-Security-Policy": Watch.policy})


@app.exception_handler(DBAPIError)
@app.exception_handler(ReservingError)
def say_why(_request: Request, error: Exception) -> Response:
    status, cause = 404 if isinstance(error, _NoClosingError) else 503, failure_text(error)
    if not _request.url.path.endswith("/report"):
        return PlainTextResponse(cause, status, _HEADERS)
    if status == 404:
        return _html(render_standing(Standing("No report", "skipped", cause)), status)
    standing = Standing("No report", "failed", "The warehouse cannot be read.", [[cause]])
    watch = Watch(f"state?{_request.url.query}", "")
    return _html(render_standing(standing, watch=watch), status)
