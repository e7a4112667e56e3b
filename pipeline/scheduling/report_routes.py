"""Serves a DAG run's report from the warehouse, so that no worker needs to share a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlencode

from airflow.api_fastapi.auth.managers.models.resource_details import DagAccessEntity
from airflow.api_fastapi.core_api.security import requires_access_dag
from fastapi import Depends, FastAPI, Request, Response
from fastapi.responses import HTMLResponse, PlainTextResponse

from pipeline.errors import InputError, ReservingError
from pipeline.report.pack import Pack, require_published
from pipeline.report.page import CONTENT_POLICY, render_page
from pipeline.report.workbook import render_workbook
from pipeline.scheduling.resources import task_warehouse

_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

# Whoever may read the DAG's runs. Without openapi_url there is no other route.
app = FastAPI(
    dependencies=[Depends(requires_access_dag("GET", DagAccessEntity.RUN))], openapi_url=None
)


class _NoClosingError(InputError):
    pass


@contextmanager
def _pack(dag_id: str, dag_run: str) -> Iterator[Pack]:
    with task_warehouse() as warehouse, warehouse.transaction() as transaction:
        run = transaction.sql(
            "select * from runs where airflow_run = :name order by run_id desc limit 1",
            name=f"{dag_id}/{dag_run}",
        ).one_or_none()
        if run is None:
            raise _NoClosingError("This DAG run has started no closing, so it has no report.")
        try:
            require_published(run._asdict())
        except InputError as error:
            raise _NoClosingError(str(error)) from None
        yield Pack(transaction, run.run_id)


@app.get("/dags/{dag_id}/report")
def page(dag_id: str, run: str) -> Response:
    with _pack(dag_id, run) as pack:
        content = render_page(pack, f"workbook?{urlencode({'run': run})}")
    return HTMLResponse(content, headers=_HEADERS | {"Content-Security-Policy": CONTENT_POLICY})


@app.get("/dags/{dag_id}/workbook")
def workbook(dag_id: str, run: str) -> Response:
    with _pack(dag_id, run) as pack:
        content = render_workbook(pack)
    name = {"Content-Disposition": f'attachment; filename="{pack.name}.xlsx"'}
    return Response(content, headers=_HEADERS | name, media_type=_EXCEL)


@app.exception_handler(ReservingError)
def say_why(_request: Request, error: ReservingError) -> Response:
    status = 404 if isinstance(error, _NoClosingError) else 503
    return PlainTextResponse(str(error), status, _HEADERS)
