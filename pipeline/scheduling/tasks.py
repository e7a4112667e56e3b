"""The bodies of the DAGs' tasks: the closing's own steps, made safe to retry and to clear."""

import logging
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date
from typing import Any

from airflow.sdk import Context
from airflow.sdk.exceptions import AirflowSkipException

from pipeline.closing.aggregate import aggregate, segments_to_fit
from pipeline.closing.check import check
from pipeline.closing.explain.step import explain
from pipeline.closing.extract import extract
from pipeline.closing.fit import fit_segments
from pipeline.closing.publish import end_if_incomplete, publish
from pipeline.closing.run_off import run_off
from pipeline.closing.runs import finish, read_run
from pipeline.closing.start import open_run
from pipeline.closing.warnings import log_fit_warnings
from pipeline.closing.workers import in_batches
from pipeline.errors import InputError
from pipeline.periods import parse_valuation_date
from pipeline.postgres import failure_text
from pipeline.report.summary import summary
from pipeline.scheduling.failures import reported
from pipeline.scheduling.resources import source_url, task_settings, task_warehouse
from pipeline.scheduling.schedule import date_to_close
from pipeline.scheduling.sign_off import sign_off_task as sign_off_task
from pipeline.scheduling.wiring import announce
from pipeline.settings import Settings
from pipeline.warehouse.database import Warehouse

log = logging.getLogger(__name__)

# A task costs Airflow many times what a segment costs us.
MOST_FIT_TASKS = 12
# The XCom by which `finish` tells a quarter with nothing to close from a `start` that failed.
NOT_DUE = "not_due"


def start_task(context: Context) -> int:
    """Always a new run: runs do not change, so clearing this task is a re-run."""
    form, dag_run = context["params"], context["dag_run"]
    with reported(), task_warehouse() as warehouse:
        _end_unfinished(warehouse, context)
        settings = task_settings()
        run_type = getattr(dag_run.run_type, "value", dag_run.run_type)
        if valuation_date := _valuation_date(context, settings, run_type):
            return open_run(
                warehouse,
                valuation_date,
                settings,
                reason=form["reason"] or f"Airflow, {run_type}",
                started_by=dag_run.triggering_user_name or "(schedule)",
                source_url=source_url(),
                segments=[name.strip() for name in form["segments"] or [] if name.strip()],
                reuse_run=form["reuse_run"],
                airflow_run=_airflow_run(context),
            )
    context["ti"].xcom_push(NOT_DUE, True)
    raise AirflowSkipException("No half-year ended in the last quarter, so no closing is due.")


def _valuation_date(context: Context, settings: Settings, run_type: str) -> date | None:
    if given := context["params"]["valuation_date"]:
        return parse_valuation_date(str(given), settings.year_starts)
    moment = context["dag_run"].logical_date or context["dag_run"].run_after
    is_scheduled = run_type in ("scheduled", "backfill")
    day = moment.astimezone(UTC).date()
    return date_to_close(day, settings.grain, settings.year_starts, is_scheduled)


def extract_task(context: Context) -> None:
    _attempt(context, lambda warehouse, run: extract(warehouse, run, source_url()))


def check_task(context: Context) -> None:
    _attempt(context, check)


def aggregate_task(context: Context) -> list[list[str]]:
    run_id = _attempt(context, aggregate)
    with reported(), task_warehouse() as warehouse, warehouse.transaction() as transaction:
        return in_batches(segments_to_fit(transaction, run_id), MOST_FIT_TASKS)


def fit_task(context: Context, segments: list[str]) -> None:
    _attempt(context, lambda warehouse, run: fit_segments(warehouse, run, segments))


def run_off_task(context: Context) -> None:
    _attempt(context, run_off)


def explain_task(context: Context) -> None:
    _attempt(context, explain)


def publish_task(context: Context) -> None:
    run_id = _attempt(context, publish)
    with reported(), task_warehouse() as warehouse:
        log.info("%s", summary(warehouse, run_id))
        log_fit_warnings(warehouse, run_id)
    announce(context, run_id)


def finish_task(context: Context) -> None:
    """Fails if a due run was not published: Airflow would show a stopped DAG run as a success."""
    with reported(), task_warehouse() as warehouse:
        _end_unfinished(warehouse, context)
        if context["ti"].xcom_pull(task_ids="start", key=NOT_DUE):
            log.info("No closing was due.")
            return
        with warehouse.transaction() as transaction:
            run = transaction.sql(
                "select run_id, status, message from runs where airflow_run = :name "
                "order by run_id desc limit 1",
                name=_airflow_run(context),
            ).one_or_none()
        if run is None:
            raise InputError("No run was started. The log of `start` says why.")
        if run.status != "published":
            raise InputError(f"Ended as {run.status} (run {run.run_id}). {run.message}")
    log.info("Run %d is published.", run.run_id)


def end_unfinished(context: Context) -> None:
    """Whatever became of the DAG run, leave no run of it running."""
    with task_warehouse() as warehouse:
        _end_unfinished(warehouse, context)


def _attempt(context: Context, step: Callable[[Warehouse, int], Any]) -> int:
    """Take a step of this DAG run's run, and return the run's id."""
    with reported(), task_warehouse() as warehouse:
        run_id: int | None = context["ti"].xcom_pull(task_ids="start")
        if run_id is None:
            raise InputError("No run was started. Clear `start`.")
        with warehouse.transaction() as transaction:
            transaction.file("runs/resume", run_id=run_id)
            run = read_run(transaction, run_id)
        if run.status == "published":
            log.warning("Run %d is published and stays as it is. Clear `start` to re-run.", run_id)
            return run_id
        if run.status != "running":
            raise InputError(f"{run.message}\nClear `start` to make a new run.")
        try:
            step(warehouse, run_id)
        except Exception as error:
            # For `finish`, should no retry succeed. The warehouse may be what has failed.
            with suppress(Exception), warehouse.transaction() as transaction:
                transaction.file("runs/note_failure", run_id=run_id, message=failure_text(error))
            raise
    return run_id


def _airflow_run(context: Context) -> str:
    return f"{context['dag_run'].dag_id}/{context['dag_run'].run_id}"


def _end_unfinished(warehouse: Warehouse, context: Context) -> None:
    with warehouse.transaction() as transaction:
        unfinished = transaction.sql(
            "select run_id from runs where airflow_run = :name and status = 'running' for update",
            name=_airflow_run(context),
        ).all()
        for (run_id,) in unfinished:
            run = read_run(transaction, run_id)
            if end_if_incomplete(transaction, run) is None:
                cause = run.message or "Its DAG run was stopped or cleared before it published."
                finish(transaction, run_id, "failed", cause)
