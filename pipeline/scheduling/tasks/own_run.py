"""Ties a DAG run to its run: what `start` hands on, and what the tasks tell Airflow."""

from dataclasses import asdict
from datetime import date
from typing import Any

from airflow.sdk import Context

from pipeline.core.errors import InputError
from pipeline.core.postgres import describe
from pipeline.runs.record import Run, read_run
from pipeline.scheduling.verdicts import VERDICT, WAITING, Verdict
from pipeline.warehouse.database import Warehouse

_WAREHOUSE = "warehouse"
_SETTLED = ("success", "failed", "skipped", "upstream_failed")


def airflow_run(context: Context) -> str:
    return f"{context['dag_run'].dag_id}/{context['dag_run'].run_id}"


def hand_on(context: Context, warehouse: Warehouse) -> None:
    place = {"identity": _identity(warehouse), "address": describe(warehouse.url)}
    context["ti"].xcom_push(_WAREHOUSE, place)


def own_run_id(context: Context, warehouse: Warehouse) -> int:
    """Refuses a warehouse in which that number is another run's."""
    run_id: int | None = context["ti"].xcom_pull(task_ids="start")
    if run_id is None:
        raise InputError("No run was started. Clear `start`.")
    # A DAG run of an earlier release has handed on none.
    place = context["ti"].xcom_pull(task_ids="start", key=_WAREHOUSE)
    is_same = place is None or place["identity"] == _identity(warehouse)
    # A restored copy has the identity too, but has gone its own way.
    if is_same and run_id in _runs_of(context, warehouse):
        return run_id
    raise InputError(
        f"The warehouse at {describe(warehouse.url)} is not the one in which run {run_id} was "
        f"started{', at ' + place['address'] if place else ''}. Nothing was changed. Give every "
        "worker the same warehouse and clear this task, or clear `start` for a new run in this one."
    )


def latest_run_id(context: Context, warehouse: Warehouse) -> int | None:
    return max(_runs_of(context, warehouse), default=None)


def have_settled(context: Context, tasks: set[str]) -> bool:
    """Whether any of them will not run again, as after a clear that left it out."""
    dag_run = context["dag_run"]
    task: Any = context["ti"]
    return bool(
        task.get_ti_count(
            dag_run.dag_id, task_ids=sorted(tasks), run_ids=[dag_run.run_id], states=list(_SETTLED)
        )
    )


def report_run(context: Context, warehouse: Warehouse, run_id: int) -> Run:
    with warehouse.transaction() as transaction:
        run = read_run(transaction, run_id)
    report(context, Verdict(run.status, str(run.calendar.valuation_date), run_id))
    return run


def report_wait(context: Context, day: date) -> None:
    report(context, Verdict(WAITING, str(day)))


def report(context: Context, verdict: Verdict) -> None:
    context["ti"].xcom_push(VERDICT, asdict(verdict))


def _identity(warehouse: Warehouse) -> str:
    with warehouse.transaction() as transaction:
        return str(transaction.sql("select identity from warehouse_identity").scalar_one())


def _runs_of(context: Context, warehouse: Warehouse) -> list[int]:
    with warehouse.transaction() as transaction:
        found = transaction.sql(
            "select run_id from runs where airflow_run = :name", name=airflow_run(context)
        )
        return list(found.scalars())
