"""Step 4: fit each segment, now and as it stood a year ago, and select its reserve."""

import logging
from collections.abc import Sequence

from pipeline.closing.hindsight import record_past_ultimates
from pipeline.closing.runs import Run, clear, working_on
from pipeline.errors import InputError, RefusalError
from pipeline.methods.selection import Selection
from pipeline.selection.fits import SegmentFits
from pipeline.selection.outlook import outlook_of
from pipeline.warehouse.database import Transaction, Warehouse
from pipeline.warehouse.results import FIT_TABLES, write_estimate, write_outlook
from pipeline.warehouse.segment_data import SegmentReader

log = logging.getLogger(__name__)


def fit_segment(warehouse: Warehouse, run_id: int, segment: str) -> Selection:
    """Raises RefusalError, after recording it, if the segment is left without a reserve."""
    return fit_segments(warehouse, run_id, [segment])[0]


def fit_segments(warehouse: Warehouse, run_id: int, segments: Sequence[str]) -> list[Selection]:
    """In one transaction. A refusal is raised once the others have been fitted."""
    selections, refusals = [], []
    with working_on(warehouse, run_id, shared=True) as (transaction, run):
        clear(transaction, run, *FIT_TABLES, segments=segments)
        for segment in segments:
            selection = None
            try:
                selection = _fit_and_store(transaction, run, segment)
                selections.append(selection)
                reason = selection.reason
            except RefusalError as refusal:
                reason = str(refusal)
                refusals.append(f"Segment {segment} has no reserve. {reason}")
            except InputError as error:
                raise InputError(f"Segment {segment}: {error}") from None
            transaction.file(
                "fit/record_outcome",
                run_id=run_id,
                segment=segment,
                status="fitted" if selection else "refused",
                method=selection.method if selection else None,
                basis=selection.basis if selection else None,
                reason=reason,
            )
    if refusals:
        raise RefusalError("\n".join(refusals))
    return selections


def _fit_and_store(transaction: Transaction, run: Run, segment: str) -> Selection:
    settings = run.settings.for_segment(segment)
    reader = SegmentReader(transaction, run.values, segment, run.calendar, settings.reads_delays)
    now, year_ago = reader.at(run.calendar), reader.at(run.calendar.year_before)
    problems = list(reader.problems)
    if now is None:
        raise InputError(f"Run {run.run_id} has no triangles for it.")
    fits = SegmentFits(now.data, year_ago.data if year_ago else None, settings)
    try:
        selection = fits.choose()
    except RefusalError as refusal:
        raise RefusalError(" ".join([str(refusal), *problems])) from None
    for key, estimate in fits.closing.estimates.items():
        opening, probabilities = fits.opening.estimates.get(key), run.settings.risk.probabilities
        write_estimate(transaction, run.run_id, now, estimate, opening, probabilities)
    selected = (selection.method, selection.basis)
    outlook = outlook_of(fits, selection, now.data, 12 // run.calendar.months)
    write_outlook(
        transaction,
        run.run_id,
        now,
        fits.closing.estimates[selected],
        outlook.method,
        outlook.paid,
        outlook.incurred,
    )
    record_past_ultimates(transaction, run, reader, settings, fits.opening)

    ultimate = fits.closing.estimates[selected].total.ultimate
    reserve, ibnr = (f"{ultimate - float(sum(sums)):,.0f}" for sums in (now.paid, now.incurred))
    log.info("%s: reserve %s, of which IBNR %s, by %s on %s.", segment, reserve, ibnr, *selected)
    if selection.is_fallback:
        problems.append(f"The selected method is a fallback. {selection.reason}")
    rows = [{"step": "fit", "method": None, "basis": None, "message": text} for text in problems]
    for text in problems:
        log.warning("%s: %s", segment, text)
    for step, (method, basis), message in fits.warnings():
        rows.append({"step": step, "method": method, "basis": basis, "message": message})
        if (method, basis) in (selected, *fits.relied_on, *fits.closing.refusals):
            log.warning("%s, %s on %s: %s", segment, method, basis, message)
    transaction.insert(
        "warnings", [{"run_id": run.run_id, "segment": segment, **row} for row in rows]
    )
    return selection
