"""The run that a command is about."""

import logging

from pipeline.core.errors import InputError
from pipeline.report.pack import require_published
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.views import read_view

log = logging.getLogger(__name__)


def run_to_show(transaction: Transaction, wanted: int | None) -> int:
    """The latest run that came to a verdict. An older run's figures never stand in for it."""
    runs = read_view(transaction, "runs").rows
    statuses: dict[int, str] = {run["run_id"]: run["status"] for run in runs}
    if wanted is not None and wanted not in statuses:
        raise InputError(f"There is no run {wanted}. `reserving show runs` lists them.")
    if not statuses:
        raise InputError("There is no run yet. Try `reserving demo` or `reserving close`.")
    decided = [run for run, status in statuses.items() if status not in {"running", "failed"}]
    run_id = wanted or max(decided or statuses)
    newest = max(statuses)
    if wanted is None and newest != run_id:
        log.warning("Showing run %d: the newer run %d is %s.", run_id, newest, statuses[newest])
    if statuses[run_id] != "published":
        log.warning("Run %d is %s and has published no reserves.", run_id, statuses[run_id])
    (run,) = (run for run in runs if run["run_id"] == run_id)
    if run["approval"] == "rejected":
        log.warning(
            "Run %d was rejected by %s: %s", run_id, run["decided_by"], run["decision_reason"]
        )
    if run["approval"] == "superseded":
        log.warning("Run %d is superseded by a later approval.", run_id)
    return run_id


def published_run(transaction: Transaction, wanted: int | None) -> int:
    run_id = run_to_show(transaction, wanted)
    require_published(read_view(transaction, "runs", run_id).rows[0])
    return run_id
