"""Step 3: cut the triangles from the cube, and reconcile to the source."""

import logging
from typing import Any

from pipeline.closing.check.suitability import (
    Span,
    require_known_segments,
    require_usable_spans,
    shape_warnings,
)
from pipeline.core.errors import InputError, ReservingError
from pipeline.runs.carry_over import carry_over
from pipeline.runs.record import Run, record_warnings, working_on
from pipeline.warehouse.database import Transaction, Warehouse

log = logging.getLogger(__name__)


def aggregate(warehouse: Warehouse, run_id: int) -> list[str]:
    """Returns the segments to fit."""
    with working_on(warehouse, run_id) as (transaction, run):
        _require_passed_checks(transaction, run)
        # Repeating it would take segments that it has carried over for the source's.
        if transaction.sql("select from segments where run_id = :id limit 1", id=run_id).rowcount:
            return segments_to_fit(transaction, run_id)
        spans = [Span(*row) for row in transaction.file("closing/aggregate/spans", **run.values)]
        require_usable_spans(spans, run)
        segments = [span.segment for span in spans]
        require_known_segments(transaction, run, segments)
        transaction.file("closing/aggregate/triangles", **run.values)
        transaction.sql("analyze triangles")
        totals = _reconcile(transaction, run)
        transaction.insert(
            "segments",
            [{"run_id": run_id, "segment": segment, "status": "waiting"} for segment in segments],
        )
        log.info(
            "Triangles for %d segment(s) reconcile to the source: paid %s, incurred %s.",
            len(segments),
            f"{totals['paid']:,.2f}",
            f"{totals['incurred']:,.2f}",
        )
        warnings = [
            *shape_warnings(transaction, spans, run),
            *carry_over(transaction, run, segments),
        ]
        record_warnings(transaction, run, "aggregate", warnings)
        return segments_to_fit(transaction, run_id)


def segments_to_fit(transaction: Transaction, run_id: int) -> list[str]:
    found = transaction.sql(
        "select segment from segments where run_id = :run_id and carried_from is null order by 1",
        run_id=run_id,
    )
    return list(found.scalars())


def _require_passed_checks(transaction: Transaction, run: Run) -> None:
    if not transaction.sql(
        "select passed from quality_results where run_id = :run_id", run_id=run.run_id
    ).scalar():
        raise InputError(f"Run {run.run_id} has not passed the data checks yet.")


def _reconcile(transaction: Transaction, run: Run) -> dict[str, Any]:
    lines = transaction.file("closing/aggregate/reconcile", **run.values).all()
    for line in lines:
        if line.difference != 0:
            raise ReservingError(
                f"The triangles do not reconcile to the source: {line.measure} differs by "
                f"{line.difference:,}. Nothing was published."
            )
    return {line.measure: line.in_triangles for line in lines}
