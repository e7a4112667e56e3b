"""Step 4: fit each segment, now and as it stood a year ago, and select its reserve."""

import logging
from collections.abc import Sequence

from pipeline.closing.fit.hindsight import record_past_ultimates
from pipeline.closing.fit.judgement import doubts_about_judgement, record_judgements
from pipeline.closing.fit.late_reserves import doubts_about_late_reserves
from pipeline.core.errors import InputError, RefusalError
from pipeline.runs.judgements.precedent import Precedent
from pipeline.runs.record import Run, clear, working_on
from pipeline.selection.ibnr_split import pure_ibnr
from pipeline.selection.outlook import outlook_of
from pipeline.selection.reserve import Reserved, reserve_segment
from pipeline.selection.rule import Selection
from pipeline.selection.warnings import OF_THE_WHOLE, merged_warnings
from pipeline.settings.segment import Choice, SegmentSettings
from pipeline.warehouse.analysis import write_pure_ibnr, write_volumes
from pipeline.warehouse.booking import (
    floors_of,
    write_doubts,
    write_make_up,
    write_range,
    write_rule_opening,
)
from pipeline.warehouse.database import Transaction, Warehouse
from pipeline.warehouse.results import FIT_TABLES, write_estimate, write_outlook
from pipeline.warehouse.segment_data import SegmentReader, StoredSegment

log = logging.getLogger(__name__)


def fit_segment(warehouse: Warehouse, run_id: int, segment: str) -> Selection:
    """Raises RefusalError, after recording it, if the segment is left without a reserve."""
    return fit_segments(warehouse, run_id, [segment])[0]


def fit_segments(warehouse: Warehouse, run_id: int, segments: Sequence[str]) -> list[Selection]:
    """In one transaction. A refusal is raised once the others have been fitted."""
    selections, refusals = [], []
    with working_on(warehouse, run_id, shared=True) as (transaction, run):
        clear(transaction, run, *FIT_TABLES, segments=segments)
        precedent, reviewed = (
            Precedent(transaction, each) if each else None
            for each in (run.precedent_run_id, run.saved_from_run_id)
        )
        for segment in segments:
            selection, settings = None, run.settings.for_segment(segment)
            try:
                selection = _fit_and_store(transaction, run, segment, settings, precedent, reviewed)
                selections.append(selection)
                reason = selection.reason
            except RefusalError as refusal:
                reason = str(refusal)
                refusals.append(f"Segment {segment} has no reserve. {reason}")
            except InputError as error:
                raise InputError(
                    f"Segment {segment}: {error}{_if_carried(run, settings)}"
                ) from None
            transaction.file(
                "closing/fit/record_outcome",
                run_id=run_id,
                segment=segment,
                status="fitted" if selection else "refused",
                method=selection.method if selection else None,
                basis=selection.basis if selection else None,
                reason=reason,
                floors_ibnr=settings.choice.floors_ibnr,
            )
    if refusals:
        raise RefusalError("\n".join(refusals))
    return selections


def _if_carried(run: Run, settings: SegmentSettings) -> str:
    if run.precedent_run_id is None or not run.settings.carries_judgement(settings):
        return ""
    return f" If that is carried from run {run.precedent_run_id}, name it under withdraw."


def _fit_and_store(
    transaction: Transaction,
    run: Run,
    segment: str,
    settings: SegmentSettings,
    precedent: Precedent | None,
    reviewed: Precedent | None,
) -> Selection:
    reader = SegmentReader(transaction, run.values, segment, run.calendar, settings.reads_delays)
    now, year_ago = reader.at(run.calendar), reader.at(run.calendar.year_before)
    if now is None:
        raise InputError(f"Run {run.run_id} has no triangles for it.")
    try:
        reserved = reserve_segment(now.data, settings, year_ago.data if year_ago else None)
    except RefusalError as refusal:
        raise RefusalError(" ".join([str(refusal), *reader.problems])) from None
    fits, selection = reserved.fits, reserved.selection
    _store_fits(transaction, run, now, settings.choice, reserved)
    if run.is_analysed:
        write_volumes(transaction, run.run_id, now)
        _store_split(transaction, run, reader, now, reserved)
    if year_ago and (by_rule := fits.opening_by_rule()):
        write_rule_opening(transaction, run.run_id, year_ago, by_rule[1], settings.choice)
    record_past_ultimates(transaction, run, reader, settings, fits.opening)

    records = precedent.records(segment) if precedent else []
    # What a review keeps stays in the name of whoever brought it in.
    kept = reviewed.records(segment) if reviewed else []
    record_judgements(transaction, run, segment, reserved.what_if, [*records, *kept])
    doubts = [*reserved.doubts, *doubts_about_judgement(run, now, reserved.what_if, records)]
    doubts += doubts_about_late_reserves(run, now.data, settings, reserved.booked)
    write_doubts(transaction, run.run_id, segment, doubts)
    _store_warnings(transaction, run, segment, reserved, reader.problems)
    ibnr = reserved.booked - float(sum(now.incurred) - sum(now.paid))
    log.info(
        "%s: reserve %s, of which IBNR %s, by %s on %s; doubts: %d.",
        *(segment, f"{reserved.booked:z,.0f}", f"{ibnr:z,.0f}"),
        *(selection.method, selection.basis, len(doubts)),
    )
    return selection


def _store_fits(
    transaction: Transaction,
    run: Run,
    now: StoredSegment,
    choice: Choice,
    reserved: Reserved,
) -> None:
    fits, risk = reserved.fits, run.settings.risk
    for key, estimate in fits.closing.estimates.items():
        opening = fits.opening.estimates.get(key)
        write_estimate(transaction, run.run_id, now, estimate, opening, risk.probabilities)
    outlook = outlook_of(fits, reserved.selection, now.data, 12 // run.calendar.months)
    write_outlook(
        transaction,
        run.run_id,
        now,
        reserved.selected,
        outlook.method,
        outlook.paid,
        outlook.incurred,
        floors_of(now, reserved.selected, choice),
    )
    probabilities = risk.liability_probabilities
    write_range(
        transaction, run.run_id, now.segment, reserved.range, reserved.booked, probabilities
    )
    relied_on = (fits.closing.estimates.get(key) for key in fits.relied_on)
    if made_up := next((fit for fit in relied_on if fit and fit.make_up), None):
        write_make_up(transaction, run.run_id, now, made_up)


def _store_split(
    transaction: Transaction,
    run: Run,
    reader: SegmentReader,
    now: StoredSegment,
    reserved: Reserved,
) -> None:
    if not run.is_split:
        return
    data = reader.with_delays(now, run.calendar)
    amounts = pure_ibnr(data, reserved.selected.ultimate, run.settings.origin == "report")
    if amounts is not None:
        write_pure_ibnr(transaction, run.run_id, now, amounts)


def _store_warnings(
    transaction: Transaction, run: Run, segment: str, reserved: Reserved, problems: list[str]
) -> None:
    if reserved.selection.is_fallback:
        problems = [*problems, f"The selected method is a fallback. {reserved.selection.reason}"]
    whole = {"step": "fit", "method": None, "basis": None, "rank": OF_THE_WHOLE, "also": None}
    rows = [whole | {"message": text} for text in problems]
    rows += map(vars, merged_warnings(reserved.fits, reserved.doubts))
    transaction.insert(
        "warnings", [{"run_id": run.run_id, "segment": segment, **row} for row in rows]
    )
