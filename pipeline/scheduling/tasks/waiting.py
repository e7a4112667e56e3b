"""A sensor by which a scheduled closing waits for its source. Light enough to parse."""

import logging
from datetime import UTC, datetime, timedelta
from typing import Any

from airflow.providers.standard.triggers.temporal import DateTimeTrigger
from airflow.sdk import BaseOperator, Context

from pipeline.core.errors import InputError, ReservingError
from pipeline.scheduling.schedule import poll_interval

log = logging.getLogger(__name__)


class WaitForSource(BaseOperator):
    """Looks on a worker and sleeps in the triggerer, which so needs no access to the data."""

    def __init__(self, *, longest: timedelta, **options: Any) -> None:
        super().__init__(**options)
        self.longest = longest

    def execute(self, context: Context) -> None:
        self.look(context)

    def look(self, context: Context, event: Any = None) -> None:
        from pipeline.scheduling.tasks.failures import reported

        with reported():
            lack = _lack(context)
        if lack is None:
            return
        dag_run, now = context["dag_run"], datetime.now(UTC)
        deadline = (dag_run.logical_date or dag_run.run_after).astimezone(UTC) + self.longest
        until = f"{deadline:%Y-%m-%d %H:%M} UTC"
        if now >= deadline:
            log.warning("The wait ended at %s, and the data checks now decide. %s", until, lack)
            return
        log.info("Waiting for the source, until %s at most. %s", until, lack)
        next_look = DateTimeTrigger(min(now + poll_interval(), deadline))
        self.defer(trigger=next_look, method_name="look")


def _lack(context: Context) -> str | None:
    from pipeline.runs.inputs.readiness import why_incomplete
    from pipeline.scheduling.resources import source_url, task_settings, task_warehouse
    from pipeline.scheduling.tasks import due, own_run

    if not due.is_scheduled(context):
        log.info("Only the schedule waits for the source.")
        return None
    try:
        due.require_asked_for(context)
        settings = task_settings()
        day = due.valuation_date(context, settings)
        with task_warehouse() as warehouse:
            lack = why_incomplete(warehouse, day, settings, source_url())
    except due.NotDueError as reason:
        log.info("%s", reason)
        return None
    except InputError:
        raise
    except ReservingError as error:
        # A source is often locked or down just while it is being loaded.
        return str(error)
    if lack is None:
        log.info("The source is complete up to %s.", day)
    else:
        own_run.report_wait(context, day)
    return lack
