"""Step 4: fit one segment, now and as it stood a year ago, and select its reserve."""

import logging
from dataclasses import dataclass, field

from pipeline.closing.runs import Run, clear, working_on
from pipeline.errors import RefusalError
from pipeline.methods.estimate import Estimate
from pipeline.methods.registry import METHODS
from pipeline.methods.selection import FitKey, Selection, select
from pipeline.settings import SegmentSettings
from pipeline.triangle import BASES, SegmentData
from pipeline.warehouse.database import Transaction, Warehouse
from pipeline.warehouse.results import StoredTriangles, read_triangles, write_estimate

log = logging.getLogger(__name__)


@dataclass
class _Fits:
    estimates: dict[FitKey, Estimate] = field(default_factory=dict)
    refusals: dict[FitKey, str] = field(default_factory=dict)


def fit_segment(warehouse: Warehouse, run_id: int, segment: str) -> Selection:
    """Raises RefusalError, after recording it, if the segment is left without a reserve."""
    with working_on(warehouse, run_id, shared=True) as (transaction, run):
        clear(transaction, run, "fits", "factors", "reserves", "warnings", segment=segment)
        stored = read_triangles(transaction, run_id, segment, run.calendar.grain)
        outcome = _fit_and_store(transaction, run, stored)
        selection = outcome if isinstance(outcome, Selection) else None
        transaction.file(
            "fit/record_outcome",
            run_id=run_id,
            segment=segment,
            status="fitted" if selection else "refused",
            method=selection.method if selection else None,
            basis=selection.basis if selection else None,
            reason=selection.reason if selection else outcome,
        )
    if selection is None:
        raise RefusalError(f"Segment {segment} has no reserve. {outcome}")
    return selection


def _fit_and_store(transaction: Transaction, run: Run, stored: StoredTriangles) -> Selection | str:
    """The selection, or why there is none."""
    settings = run.settings.for_segment(stored.segment)
    choice = settings.choice
    year = run.calendar.period - run.calendar.year_before.period
    closing = _fit_all(stored.data, settings)
    has_opening = len(stored.origins) > year
    opening = _fit_all(stored.data.earlier(year), settings) if has_opening else _Fits()
    for key, estimate in closing.estimates.items():
        write_estimate(transaction, run.run_id, stored, estimate, opening.estimates.get(key))
    try:
        selection = select(
            stored.data,
            closing.estimates,
            choice.methods,
            choice.selected_method,
            choice.selected_basis,
            choice.finished_tolerance,
        )
    except RefusalError as refusal:
        causes = " ".join(
            f"{method} on {basis}: {cause}" for (method, basis), cause in closing.refusals.items()
        )
        return f"{refusal} {causes}"

    selected = (selection.method, selection.basis)
    ultimate = closing.estimates[selected].total.ultimate
    reserve, ibnr = (
        f"{ultimate - float(sum(to_date)):,.0f}" for to_date in (stored.paid, stored.incurred)
    )
    log.info(
        "%s: reserve %s, of which IBNR %s, by %s on %s.", stored.segment, reserve, ibnr, *selected
    )
    warnings = _warnings(closing, opening)
    if selection.is_fallback:
        warnings.append(("fit", selected, f"Selected as a fallback. {selection.reason}"))
    for step, (method, basis), message in warnings:
        row = {"step": step, "method": method, "basis": basis, "message": message}
        transaction.insert("warnings", [{"run_id": run.run_id, "segment": stored.segment, **row}])
        if (method, basis) == selected or (method, basis) in closing.refusals:
            log.warning("%s, %s on %s: %s", stored.segment, method, basis, message)
    return selection


def _fit_all(data: SegmentData, settings: SegmentSettings) -> _Fits:
    fits = _Fits()
    for method, options in settings.options.items():
        for basis in BASES:
            try:
                fits.estimates[method, basis] = METHODS[method].fit(data, basis, options)
            except RefusalError as refusal:
                fits.refusals[method, basis] = str(refusal)
    return fits


def _warnings(closing: _Fits, opening: _Fits) -> list[tuple[str, FitKey, str]]:
    found = [("fit", key, f"Not fitted. {cause}") for key, cause in closing.refusals.items()]
    for key, estimate in closing.estimates.items():
        found += [("fit", key, warning) for warning in estimate.warnings]
        if key in opening.refusals:
            found.append(
                ("refit", key, f"No opening IBNR for the run-off. {opening.refusals[key]}")
            )
        elif key in opening.estimates:
            found += [
                ("refit", key, f"In the run-off's refit a year earlier: {warning}")
                for warning in opening.estimates[key].warnings
                if warning not in estimate.warnings
            ]
    return found
