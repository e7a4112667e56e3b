"""Has the sign-off DAG repeat a decision made in the workbench.

Its task finds the decision stored, and goes on to the Asset events and the notifiers.
"""

import logging
from contextlib import suppress
from datetime import UTC

from airflow.api.common.trigger_dag import trigger_dag
from airflow.exceptions import DagRunAlreadyExists
from airflow.models.dag import DagModel
from airflow.utils.types import DagRunTriggeredByType

from pipeline.scheduling.verdicts import SIGN_OFF_DAG
from pipeline.warehouse.views import read_view
from pipeline.workbench.access import Decided, Door, Visitor

log = logging.getLogger(__name__)

_IN_THE_FORM = {"approved": "approve", "rejected": "reject"}


def announce(door: Door, visitor: Visitor, decided: Decided) -> str:
    """Never fails, because the decision stands whatever happens here."""
    whom = "the notifiers"
    if decided.decision == "approved":
        whom += " and the DAGs that wait for the booked views"
    try:
        dag = DagModel.get_current(SIGN_OFF_DAG)
        if dag is not None and not dag.is_stale:
            _trigger(door, visitor, decided)
            once = ", once it is unpaused" if dag.is_paused else ""
            return f"A run of {SIGN_OFF_DAG} tells {whom}{once}."
        cause = f"Airflow has not loaded the DAG {SIGN_OFF_DAG}"
    except Exception:
        log.exception("The decision on run %d was not announced.", decided.run_id)
        cause = f"{SIGN_OFF_DAG} could not be triggered, and the API server's log says why"
    return (
        f"The decision stands, but {whom} are not told: {cause}. Once that is mended, trigger it "
        f"yourself for run {decided.run_id}, with the same decision and exactly the same reason."
    )


def _trigger(door: Door, visitor: Visitor, decided: Decided) -> None:
    with door.warehouse() as warehouse, warehouse.transaction() as transaction:
        (run,) = read_view(transaction, "runs", decided.run_id).rows
    # Named after the decision, so that one which is sent twice is told once.
    name = f"workbench__run_{decided.run_id}__{run['decided_at'].astimezone(UTC).isoformat()}"
    with suppress(DagRunAlreadyExists):
        trigger_dag(
            SIGN_OFF_DAG,
            run_id=name,
            triggered_by=DagRunTriggeredByType.UI,
            triggering_user_name=visitor.name,
            conf={
                "run": decided.run_id,
                "valuation_date": str(run["valuation_date"]),
                "decision": _IN_THE_FORM[decided.decision],
                "reason": run["decision_reason"],
                "accept_doubts": decided.accept_doubts,
                "confirm": decided.confirm,
            },
        )
