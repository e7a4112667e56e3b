"""The body of the sign-off's tasks."""

import logging

from airflow.sdk import Context

from pipeline.closing.sign_off import Decision, decide
from pipeline.errors import InputError
from pipeline.periods import parse_valuation_date
from pipeline.scheduling.failures import reported
from pipeline.scheduling.resources import task_warehouse
from pipeline.scheduling.wiring import announce

log = logging.getLogger(__name__)


def sign_off_task(context: Context, decision: Decision) -> None:
    form = context["params"]
    with reported(), task_warehouse() as warehouse:
        who = context["dag_run"].triggering_user_name
        if not who:
            raise InputError(
                "Airflow does not say who triggered this, and a decision needs a name."
            )
        outcome = decide(
            warehouse,
            form["run"],
            decision,
            decided_by=who,
            reason=form["reason"],
            valuation_date=parse_valuation_date(str(form["valuation_date"])),
            accept_doubts=bool(form.get("accept_doubts")),
        )
        if decision == "rejected":
            # The rejection is stored. Failing turns it red in Airflow and calls the notifier.
            raise InputError(outcome)
    log.info("%s", outcome)
    announce(context, form["run"])
