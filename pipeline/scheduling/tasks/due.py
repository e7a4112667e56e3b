"""Which date a DAG run closes, or why it closes none."""

import logging
from datetime import UTC, date
from typing import Any

from airflow.sdk import Context
from airflow.sdk.execution_time import task_runner
from airflow.sdk.execution_time.comms import GetPreviousDagRun

from pipeline.core.periods import grain_name, parse_valuation_date
from pipeline.scheduling.schedule import (
    SCHEDULE_VARIABLE,
    Schedule,
    closing_schedule,
    date_to_close,
)
from pipeline.scheduling.verdicts import VERDICT
from pipeline.scheduling.wiring import WAIT_TASK
from pipeline.settings.closing import Settings

log = logging.getLogger(__name__)


class NotDueError(Exception):
    """The DAG run has nothing to close, and the message says why."""


def run_type(context: Context) -> str:
    kind = context["dag_run"].run_type
    return str(getattr(kind, "value", kind))


def is_scheduled(context: Context) -> bool:
    return run_type(context) in ("scheduled", "backfill")


def valuation_date(context: Context, settings: Settings) -> date:
    if given := context["params"]["valuation_date"]:
        return parse_valuation_date(str(given), settings.year_starts)
    moment = context["dag_run"].logical_date or context["dag_run"].run_after
    day, schedule = moment.astimezone(UTC).date(), closing_schedule()
    due = date_to_close(day, settings.grain, settings.year_starts, is_scheduled(context), schedule)
    if due is None:
        last = "month" if schedule.months == 1 else "quarter"
        unit = grain_name(settings.grain)
        raise NotDueError(f"No {unit} ended in the last {last}, so no closing is due.")
    return due


def require_asked_for(context: Context) -> None:
    """Trigger unpauses the DAG, and unpausing makes a run of the schedule's latest firing."""
    dag_run = context["dag_run"]
    if run_type(context) != "scheduled" or dag_run.clear_number:
        return
    # Once it has begun to wait, a later Trigger has nothing to do with it.
    if context["ti"].xcom_pull(task_ids=WAIT_TASK, key=VERDICT):
        return
    # With no other run, someone has only switched the schedule on, and so asked for this one.
    if context["ti"].get_dr_count(dag_id=dag_run.dag_id) > 1 and not _was_on_at_firing(context):
        raise NotDueError(
            "Nobody asked for this closing: the DAG was still paused when it fell due, and was "
            "unpaused for another run. To close after all, clear this DAG run."
        )


def _was_on_at_firing(context: Context) -> bool:
    """Every unpausing leaves a scheduled run, unless a backfill has taken its date."""
    dag_run = context["dag_run"]
    firing = moment = dag_run.logical_date
    while moment:
        # The task's own `get_previous_dagrun` looks back only one run.
        request = GetPreviousDagRun(dag_id=dag_run.dag_id, logical_date=moment)
        answer: Any = task_runner.SUPERVISOR_COMMS.send(request)
        if (earlier := answer.dag_run) is None:
            break
        if earlier.run_type == "scheduled" or (earlier.start_date and earlier.start_date < firing):
            return True
        moment = earlier.logical_date
    return False


def warn_if_out_of_step(context: Context, settings: Settings) -> None:
    fiscal = Schedule(3, settings.year_starts).spelling
    if is_scheduled(context) and closing_schedule().spelling not in ("monthly", fiscal):
        log.warning(
            "The fiscal quarters end in other months than the schedule's, so they are closed "
            "late. Set %s=%s.",
            SCHEDULE_VARIABLE,
            fiscal,
        )
