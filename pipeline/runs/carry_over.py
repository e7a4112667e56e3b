"""In a re-run of some segments, takes the others over from the earlier run, as they were."""

import logging
from collections.abc import Sequence
from typing import Any

from pipeline.core.errors import InputError
from pipeline.core.validation import unknown_name
from pipeline.methods.estimate import Doubt
from pipeline.runs.record import Run, clear, read_run
from pipeline.statements import statement
from pipeline.warehouse.booking import write_doubts
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.results import FIT_TABLES

log = logging.getLogger(__name__)

# The run-off is not among them: it is computed again, against this run's opening closing.
CARRIED_TABLES = (
    "cube",
    "reported_claims",
    "status_changes",
    "large_claims",
    "triangles",
    "segments",
    *FIT_TABLES,
)
NOT_TAKEN_UP = "not_taken_up"
# Runs of an earlier warehouse revision reproduce without that doubt.
DOUBTED_SINCE = 5


def carry_over(transaction: Transaction, run: Run, in_source: list[str]) -> list[str]:
    """Returns warnings. A segment that the earlier run has no reserve for is left to be fitted."""
    if run.base_run_id is None or run.refitted_segments is None:
        return []
    for name in run.refitted_segments:
        if name not in in_source:
            raise InputError(unknown_name("segment", name, in_source))
    fitted_in: dict[str, int] = {
        row.segment: row.fitted_in
        for row in transaction.sql(
            "select segment, coalesce(carried_from, run_id) as fitted_in from segments "
            "where run_id = :base_run_id and status = 'fitted' order by segment",
            **run.values,
        )
        if row.segment not in run.refitted_segments
    }
    values = run.values | {"carried": list(fitted_in)}
    changed = transaction.file("runs/carry_over/carried_changes", **values).all()
    _doubt_changes(transaction, run, changed)
    warnings = [
        f"Segment {row.segment} is carried over, but its data has changed since: paid by "
        f"{row.paid:+,.2f}, incurred by {row.incurred:+,.2f} in all. Re-run it to take that up."
        for row in changed
    ]
    clear(transaction, run, *CARRIED_TABLES, segments=list(fitted_in))
    for table in CARRIED_TABLES:
        transaction.sql(statement("runs/carry_over/carry_rows", results=table), **values)
    transaction.sql(
        "update segments set carried_from = coalesce(carried_from, :base_run_id) "
        "where run_id = :run_id and segment = any(:carried)",
        **values,
    )
    log.info("Carried over from run %d: %s.", run.base_run_id, ", ".join(fitted_in) or "nothing")

    earlier = {run_id: read_run(transaction, run_id) for run_id in set(fitted_in.values())}
    return warnings + [
        f"Segment {segment} is carried over with the settings of run {run_id}, not this run's."
        for segment, run_id in fitted_in.items()
        if earlier[run_id].settings.for_segment(segment) != run.settings.for_segment(segment)
    ]


def _doubt_changes(transaction: Transaction, run: Run, changed: Sequence[Any]) -> None:
    """The checks have passed today's data, which these segments' reserves do not rest on."""
    transaction.sql(
        "delete from doubts where run_id = :run_id and kind = :kind",
        kind=NOT_TAKEN_UP,
        **run.values,
    )
    amounts = {row.segment: max(abs(row.paid), abs(row.incurred)) for row in changed}
    if run.revision >= DOUBTED_SINCE and any(amounts.values()):
        message = (
            f"The reserve of {len(amounts):,} carried segment(s), most of all "
            f"{max(amounts, key=amounts.__getitem__)}, rests on older data than this run has "
            "read and checked. Close all segments."
        )
        doubt = Doubt(NOT_TAKEN_UP, float(sum(amounts.values())), message)
        write_doubts(transaction, run.run_id, None, [doubt])
