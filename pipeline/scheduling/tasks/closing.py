"""The bodies of the DAGs' tasks: the closing's own steps, made safe to retry and to clear.

Only `finish` gives a DAG run its colour, so no task changes a run once `finish` has settled.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from airflow.sdk import Context
from airflow.sdk.exceptions import AirflowSkipException

from pipeline.closing.aggregate import aggregate, segments_to_fit
from pipeline.closing.check.step import check
from pipeline.closing.explain.step import explain
from pipeline.closing.extract import extract
from pipeline.closing.fit.step import fit_segments
from pipeline.closing.fit.warnings import log_fit_warnings
from pipeline.closing.publish import end_if_incomplete, publish
from pipeline.closing.run_off import run_off
from pipeline.core.errors import InputError, ReservingError
from pipeline.core.postgres import failure_text
from pipeline.report.summary import summary
from pipeline.runs.record import finish, read_run
from pipeline.runs.start import open_run
from pipeline.runs.workers import in_batches
from pipeline.scheduling.local.keeper import keeper_key
from pipeline.scheduling.notices import notify
from pipeline.scheduling.resources import source_url, task_settings, task_warehouse
from pipeline.scheduling.tasks import due, own_run
from pipeline.scheduling.tasks.failures import reported
from pipeline.scheduling.tasks.makers import record_makers, starter
from pipeline.scheduling.tasks.sign_off import sign_off_task as sign_off_task
from pipeline.scheduling.tasks.stopping import StoppedError, stoppable
from pipeline.scheduling.verdicts import NOT_STARTED, NOTHING_DUE
from pipeline.scheduling.wiring import announce
from pipeline.warehouse.attendance import attending_step, end_abandoned_runs
from pipeline.warehouse.database import Warehouse

log = logging.getLogger(__name__)

# A task costs Airflow many times what a segment costs us.
MOST_FIT_TASKS = 12
# The XCom that says why there was nothing to close. A `start` that failed leaves none.
NOT_DUE = "not_due"

Step = Callable[[Warehouse, int], Any]


def start_task(context: Context) -> int:
    """A new run: runs do not change, so clearing this task with what follows is a re-run."""
    with reported(), task_warehouse() as warehouse:
        try:
            if own_run.have_settled(context, context["task"].get_flat_relative_ids(upstream=False)):
                run_id = _keep_run(context, warehouse)
            else:
                run_id = _open_run(context, warehouse)
        except due.NotDueError as reason:
            why_not = str(reason)
        else:
            own_run.hand_on(context, warehouse)
            return run_id
    log.info("%s", why_not)
    context["ti"].xcom_push(NOT_DUE, why_not)
    raise AirflowSkipException(why_not)


def _open_run(context: Context, warehouse: Warehouse) -> int:
    form = context["params"]
    _end_unfinished(warehouse, context)
    due.require_asked_for(context)
    settings, accept = task_settings(), form.get("accept") or []
    run_id = open_run(
        warehouse,
        due.valuation_date(context, settings),
        settings,
        # An acceptance needs a person's own reason.
        reason=form["reason"] or ("" if accept else f"Airflow, {due.run_type(context)}"),
        started_by=starter(context),
        source_url=source_url(),
        segments=[name.strip() for name in form["segments"] or [] if name.strip()],
        reuse_run=form["reuse_run"],
        airflow_run=own_run.airflow_run(context),
        attendant=keeper_key(warehouse),
        accept=accept,
    )
    due.warn_if_out_of_step(context, settings)
    record_makers(context, warehouse, run_id)
    own_run.report_run(context, warehouse, run_id)
    return run_id


def _keep_run(context: Context, warehouse: Warehouse) -> int:
    """No task would take a new run to its end."""
    advice = "For a new run, clear `start` with everything downstream."
    run_id = own_run.latest_run_id(context, warehouse)
    if run_id is None:
        due.valuation_date(context, task_settings())
        raise InputError(f"`start` was cleared without the tasks that follow. {advice}")
    log.warning(
        "`start` was cleared without the tasks that follow, so run %d stays as it is. %s",
        run_id,
        advice,
    )
    return run_id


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
    is_news = False

    def step(warehouse: Warehouse, run_id: int) -> None:
        nonlocal is_news
        publish(warehouse, run_id)
        is_news = True

    run_id = _attempt(context, step)
    with reported(), task_warehouse() as warehouse:
        day = own_run.report_run(context, warehouse, run_id).calendar.valuation_date
        figures = summary(warehouse, run_id)
        log.info("%s", figures)
        log_fit_warnings(warehouse, run_id)
    if is_news:
        notify(context, f"A draft is ready: run {run_id}, {day}", figures.strip())
    announce(context, run_id)


def finish_task(context: Context) -> None:
    """Fails if a due run was not published: Airflow would show a stopped DAG run as a success."""
    with reported():
        if context["ti"].xcom_pull(task_ids="start", key=NOT_DUE):
            own_run.report(context, NOTHING_DUE)
            log.info("No closing was due.")
            return
        if context["ti"].xcom_pull(task_ids="start") is None:
            own_run.report(context, NOT_STARTED)
            # The warehouse may be why. The DAG's callback tries this once more.
            with suppress(ReservingError):
                end_unfinished(context)
            raise InputError("No run was started. The log of the task that failed says why.")
        with task_warehouse() as warehouse:
            run_id = own_run.own_run_id(context, warehouse)
            _end_unfinished(warehouse, context)
            run = own_run.report_run(context, warehouse, run_id)
        if run.status != "published":
            raise InputError(f"Ended as {run.status} (run {run_id}). {run.message}")
    log.info("Run %d is published.", run_id)


def end_unfinished(context: Context) -> None:
    """Whatever became of the DAG run, leave no run of it running."""
    with task_warehouse() as warehouse:
        _end_unfinished(warehouse, context)


def _attempt(context: Context, step: Step) -> int:
    """Take a step of this DAG run's run, and return the run's id."""
    with reported(), task_warehouse() as warehouse:
        run_id = own_run.own_run_id(context, warehouse)
        with warehouse.transaction() as transaction:
            run = read_run(transaction, run_id)
        if run.status == "published":
            log.warning("Run %d is published and stays as it is. Clear `start` to re-run.", run_id)
            return run_id
        if run.status not in ("running", "failed"):
            raise InputError(f"{run.message}\nClear `start` to make a new run.")
        if own_run.have_settled(context, {"finish"}):
            raise InputError(
                f"This task was cleared without those that follow, so run {run_id} stays as it "
                "is. Clear it with everything downstream."
            )
        record_makers(context, warehouse, run_id)
        try:
            _attend(context, warehouse, run_id, step)
        except StoppedError:
            end_abandoned_runs(warehouse)
            raise ReservingError(_stopped(context)) from None
    return run_id


def _attend(context: Context, warehouse: Warehouse, run_id: int, step: Step) -> None:
    """A run whose step has failed waits for the retry. One that was stopped may never get it."""
    failure = None
    with attending_step(warehouse, run_id, keeper_key(warehouse)):
        try:
            with stoppable():
                step(warehouse, run_id)
        except StoppedError:
            _note_failure(warehouse, run_id, _stopped(context))
            raise
        except Exception as error:
            _note_failure(warehouse, run_id, failure_text(error))
            failure = error
    if failure:
        raise failure


def _stopped(context: Context) -> str:
    return (
        f"Airflow stopped the task `{context['ti'].task_id}`. "
        "The run goes on when the task is retried or cleared."
    )


def _note_failure(warehouse: Warehouse, run_id: int, message: str) -> None:
    """For whoever ends the run. The warehouse may be what has failed."""
    with suppress(Exception), warehouse.transaction() as transaction:
        transaction.file("scheduling/note_failure", run_id=run_id, message=message)


def _end_unfinished(warehouse: Warehouse, context: Context) -> None:
    with warehouse.transaction() as transaction:
        unfinished = transaction.sql(
            "select run_id from runs where airflow_run = :name and status = 'running' for update",
            name=own_run.airflow_run(context),
        ).all()
        for (run_id,) in unfinished:
            run = read_run(transaction, run_id)
            if end_if_incomplete(transaction, run) is None:
                cause = run.message or "Its DAG run was stopped or cleared before it published."
                finish(transaction, run_id, "failed", cause)
