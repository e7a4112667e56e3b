"""Step 7: make the run visible, all of it or none."""

import logging
from collections.abc import Iterator
from decimal import Decimal

from pipeline.closing.explain.step import TABLES as EXPLAIN_TABLES
from pipeline.core.errors import InputError, RefusalError
from pipeline.runs.judgements.open_review import left_behind
from pipeline.runs.record import Run, finish, record_warnings, working_on
from pipeline.warehouse.database import Transaction, Warehouse
from pipeline.warehouse.results import FIT_TABLES

log = logging.getLogger(__name__)


def publish(warehouse: Warehouse, run_id: int) -> None:
    """A closing that lacks a segment is marked incomplete instead: its totals would be wrong."""
    with working_on(warehouse, run_id) as (transaction, run):
        refusals = end_if_incomplete(transaction, run)
        if refusals is None:
            _update_statistics(transaction)
            state = transaction.file("closing/publish/readiness", **run.values).one()
            if not state.is_ready:
                raise InputError(
                    f"Run {run_id} cannot be published: an earlier step has not finished."
                )
            warnings = [*_replacing(transaction, run, state.reserve)]
            warnings += (
                f"Segment {each.segment}: {each.doubt.message}"
                for each in left_behind(transaction, run_id)
            )
            record_warnings(transaction, run, "publish", warnings)
            finish(transaction, run_id, "published")
    if refusals is not None:
        raise RefusalError(refusals)
    log.info("Run %d is published as a draft: reserve %s.", run_id, f"{state.reserve:,.0f}")


def _replacing(transaction: Transaction, run: Run, reserve: Decimal) -> Iterator[str]:
    for booked in transaction.file("closing/publish/booked_for_the_date", **run.values):
        if abs(reserve - booked.reserve) >= 1:
            yield (
                f"Run {booked.run_id} was already booked for this date, at {booked.reserve:,.0f}. "
                f"Approving this run changes that by {reserve - booked.reserve:+,.0f}."
            )


def _update_statistics(transaction: Transaction) -> None:
    """Without them the planner takes a new run for empty, and joins its rows one by one."""
    tables = ", ".join([*FIT_TABLES, "run_off", "headline_run_off", *EXPLAIN_TABLES])
    transaction.sql(f"analyze (skip_locked) {tables}")


def end_if_incomplete(transaction: Transaction, run: Run) -> str | None:
    """If every segment was tried and some were refused, end the run and return why."""
    segments = transaction.sql(
        "select segment, status, reason from segments where run_id = :run_id order by segment",
        run_id=run.run_id,
    ).all()
    refused = [row for row in segments if row.status == "refused"]
    if not refused or any(row.status == "waiting" for row in segments):
        return None
    message = (
        f"Run {run.run_id} is incomplete and published no reserves:"
        + "".join(f"\n  - Segment {row.segment}: {row.reason}" for row in refused)
        + f"\nThe other segments' results are in `reserving show segments --run {run.run_id}`. "
        "Change the settings under [segments.NAME] and close again."
    )
    finish(transaction, run.run_id, "incomplete", message)
    return message
