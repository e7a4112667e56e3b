"""Serves the labels for the list of DAG runs, and the script that shows them."""

import logging
from dataclasses import replace
from importlib.resources import files
from typing import Annotated

from airflow.api_fastapi.auth.managers.models.resource_details import DagAccessEntity
from airflow.api_fastapi.core_api.security import requires_access_dag
from airflow.utils.session import create_session
from fastapi import Depends, FastAPI, Query, Response
from sqlalchemy.exc import DBAPIError

from pipeline.core.errors import ReservingError
from pipeline.core.postgres import failure_text
from pipeline.scheduling.resources import task_warehouse
from pipeline.scheduling.run_list.stored import stored_verdicts
from pipeline.scheduling.saved_runs import saved_runs
from pipeline.scheduling.verdicts import Verdict

log = logging.getLogger(__name__)

app = FastAPI(openapi_url=None)


@app.get("/labels.js")
def script() -> Response:
    """Open to all, as Airflow's own scripts are: it holds no data."""
    content = files(__package__).joinpath("labels.js").read_bytes()
    return Response(content, media_type="text/javascript", headers={"Cache-Control": "no-cache"})


@app.get(
    "/dags/{dag_id}/labels", dependencies=[Depends(requires_access_dag("GET", DagAccessEntity.RUN))]
)
def labels(dag_id: str, run: Annotated[list[str], Query()]) -> dict[str, str]:
    with create_session() as session:
        verdicts = stored_verdicts(session, dag_id, run)
    try:
        verdicts |= _as_they_stand(dag_id, run, verdicts)
    except (ReservingError, DBAPIError) as error:
        log.warning("The list of DAG runs shows no approvals. %s", failure_text(error))
    return {name: str(verdict) for name, verdict in verdicts.items()}


def _as_they_stand(dag_id: str, names: list[str], stored: dict[str, Verdict]) -> dict[str, Verdict]:
    """The warehouse also knows of approvals, of kills, and of earlier releases' DAG runs."""
    with task_warehouse() as warehouse, warehouse.transaction() as transaction:
        runs = transaction.sql(
            "select airflow_run, coalesce(approval, status), valuation_date, run_id "
            "from reserving.runs where airflow_run = any(:names) order by run_id",
            names=[f"{dag_id}/{name}" for name in names],
        ).all()
        saved = saved_runs(transaction, [run.run_id for run in runs])
    verdicts, approved = {}, {}
    newer: dict[str, int] = {}
    for airflow_run, status, day, run_id in runs:
        name = airflow_run.removeprefix(f"{dag_id}/")
        if name not in stored or stored[name].run_id == run_id:
            verdicts[name] = Verdict(status, str(day), run_id)
        if status == "approved":
            approved[name] = run_id
        for each in saved.get(run_id, []):
            if each.approval == "approved":
                approved[name] = each.run_id
            elif each.approval == "draft":
                newer[name] = max(each.run_id, newer.get(name, 0))
    for name in approved.keys() | newer.keys():
        shown, others = verdicts.get(name) or stored[name], []
        # It was saved in the workbench, or clearing `start` has put a later run in the row.
        if approved.get(name, shown.run_id) != shown.run_id:
            others.append(f"run {approved[name]} is approved")
        if newer.get(name, 0) > max(approved.get(name, 0), shown.run_id or 0):
            others.append(f"run {newer[name]} is a newer draft")
        if others:
            verdicts[name] = replace(shown, status=f"{shown.status} ({', '.join(others)})")
    return verdicts
