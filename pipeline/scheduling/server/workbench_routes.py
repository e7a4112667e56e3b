"""The workbench behind Airflow's login, and the way from a DAG run to its closing."""

from fastapi import Response
from fastapi.responses import HTMLResponse, RedirectResponse

from pipeline.report.pack import Row
from pipeline.report.pages.unpublished import Standing, render_standing
from pipeline.scheduling.server.dag_run_state import DagRunState, dag_run_state
from pipeline.scheduling.server.door import AirflowDoor
from pipeline.scheduling.verdicts import CLOSING_DAG
from pipeline.warehouse.views import as_table
from pipeline.workbench.app import create_app
from pipeline.workbench.visit import Visit, Visiting

app = create_app(AirflowDoor())


@app.get("/dags/{dag_id}/closing")
def closing(visit: Visiting, dag_id: str, run: str) -> Response:
    if dag_id != CLOSING_DAG:
        # The visitor may have no right to that DAG, so nothing of it is looked up.
        return _nothing(visit, f"Only the DAG `{CLOSING_DAG}` makes closings.", {})
    # First, so that a `start` which it finds done has left its run in the warehouse.
    dag_run = dag_run_state(dag_id, run)
    with visit.door.warehouse() as warehouse, warehouse.transaction() as transaction:
        found = transaction.sql(
            "select run_id, status, approval from reserving.runs where airflow_run = :name "
            "order by run_id desc",
            name=f"{dag_id}/{run}",
        )
        runs = as_table(found).rows
    own = runs[0] if runs and (dag_run is None or dag_run.has_started_a_closing) else None
    if own and own["status"] == "published":
        return RedirectResponse(visit.address(f"runs/{own['run_id']}"), 303)
    earlier = {
        f"Its earlier run {each['run_id']}, {each['approval']}": f"runs/{each['run_id']}"
        for each in runs
        if each["status"] == "published"
    }
    return _nothing(visit, f"{_why_not(own, dag_run)} The tab Report says more.", earlier)


def _why_not(own: Row | None, dag_run: DagRunState | None) -> str:
    if own and own["status"] != "running":
        state = "has failed" if own["status"] == "failed" else f"is {own['status']}"
        return f"Run {own['run_id']} {state}, and only a published run can be reviewed."
    if own or (dag_run and dag_run.state in ("queued", "running")):
        return "This closing is not published yet. Open this tab again when it is."
    return "This DAG run has started no closing."


def _nothing(visit: Visit, why: str, paths: dict[str, str]) -> Response:
    paths = {**paths, "All published runs": ""}
    links = {label: visit.address(path) for label, path in paths.items()}
    return HTMLResponse(render_standing(Standing("Nothing to review", "skipped", why), links=links))
