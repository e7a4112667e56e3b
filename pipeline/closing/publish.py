"""Step 6: make the run visible, all of it or none."""

import logging

from pipeline.closing.runs import finish, working_on
from pipeline.errors import InputError, RefusalError
from pipeline.warehouse.database import Warehouse

log = logging.getLogger(__name__)


def publish(warehouse: Warehouse, run_id: int) -> None:
    """A closing that lacks a segment is marked incomplete instead: its totals would be wrong."""
    with working_on(warehouse, run_id) as (transaction, run):
        state = transaction.file("publish/readiness", **run.values).one()
        if not state.segments or state.waiting or state.lacks_run_off:
            raise InputError(f"Run {run_id} cannot be published: an earlier step has not finished.")
        if state.refusals:
            message = (
                f"Run {run_id} is incomplete and published no reserves:"
                + "".join(f"\n  - {refusal}" for refusal in state.refusals)
                + f"\nThe other segments' results are in `reserving show segments --run {run_id}`. "
                "Change the settings under [segments.NAME] and close again."
            )
            finish(transaction, run_id, "incomplete", message)
        else:
            finish(transaction, run_id, "published")
    if state.refusals:
        raise RefusalError(message)
    log.info("Run %d is published: reserve %s.", run_id, f"{state.reserve:,.0f}")
