"""Step 3: sum the movements into the cube and the triangles, and reconcile to the source."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import Row

from pipeline.closing.carry_over import carry_over
from pipeline.closing.runs import Run, clear, record_warnings, working_on
from pipeline.errors import InputError, ReservingError
from pipeline.periods import MAX_PERIODS
from pipeline.validation import unknown_name
from pipeline.warehouse.database import Transaction, Warehouse

log = logging.getLogger(__name__)

Span = Row[*tuple[Any, ...]]


def aggregate(warehouse: Warehouse, run_id: int) -> list[str]:
    """Returns the segments to fit."""
    with working_on(warehouse, run_id) as (transaction, run):
        _require_passed_checks(transaction, run)
        clear(
            transaction, run, "cube", "reported_claims", "triangles", "reconciliation", "segments"
        )
        transaction.file("aggregate/cube", **run.values)
        transaction.file("aggregate/reported_claims", **run.values)
        transaction.sql("analyze cube, reported_claims")
        spans = transaction.file("aggregate/spans", **run.values).all()
        _require_usable_spans(spans, run)
        segments = [span.segment for span in spans]
        _require_known_segments(transaction, run, segments)
        transaction.file("aggregate/triangles", **run.values)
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
            *_diagonal_warnings(transaction, spans, run),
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


def _require_usable_spans(spans: Sequence[Span], run: Run) -> None:
    if not spans:
        raise InputError(
            f"There is no data to close: no usable movement by {run.calendar.valuation_date}."
        )
    for span in spans:
        periods = run.calendar.period - span.first_origin + 1
        if periods > MAX_PERIODS:
            raise InputError(
                f"Segment {span.segment} would span {periods:,} periods from "
                f"{span.first_origin_label}; the limit is {MAX_PERIODS:,}. Check its oldest "
                "accident date and the valuation date."
            )


def _require_known_segments(transaction: Transaction, run: Run, segments: list[str]) -> None:
    """Settings under a mistyped name would otherwise be passed over without a word."""
    named = sorted(run.settings.segments.keys() - set(segments))
    if not named:
        return
    unknown = transaction.file("aggregate/unknown_segments", named=named, **run.values).scalar()
    if unknown is not None:
        raise InputError(unknown_name("segment in the settings:", unknown, segments))


def _reconcile(transaction: Transaction, run: Run) -> dict[str, Any]:
    lines = transaction.file("aggregate/reconcile", **run.values).all()
    for line in lines:
        if line.difference != 0:
            raise ReservingError(
                f"The triangles do not reconcile to the source: {line.measure} differs by "
                f"{line.difference:,}. Nothing was published."
            )
    return {line.measure: line.in_triangles for line in lines}


def _diagonal_warnings(transaction: Transaction, spans: Sequence[Span], run: Run) -> Iterator[str]:
    day = run.calendar.valuation_date
    extracted_on = transaction.sql(
        "select cast(extracted_at as date) from extractions where extraction_id = :extraction_id",
        **run.values,
    ).scalar_one()
    if extracted_on <= day:
        yield (
            f"The source was read on {extracted_on}, before {day} was over: "
            "the last diagonal is incomplete."
        )
    for span in spans:
        if span.last_booked < run.calendar.period:
            yield (
                f"Segment {span.segment} has nothing booked after {span.last_booked_label}. "
                "The time since counts as quiet; is the source complete?"
            )
