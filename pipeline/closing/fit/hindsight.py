"""Refits a segment at past year-ends, to show how its ultimates have drifted."""

from dataclasses import replace

from pipeline.runs.record import Run
from pipeline.selection.blend import BLEND
from pipeline.selection.fits import Fits, fit_all
from pipeline.settings.segment import SegmentSettings
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.results import money
from pipeline.warehouse.segment_data import SegmentReader


def record_past_ultimates(
    transaction: Transaction,
    run: Run,
    reader: SegmentReader,
    settings: SegmentSettings,
    year_ago: Fits,
) -> None:
    rows = []
    calendar = run.calendar
    for _ in range(settings.choice.past_year_ends):
        calendar = calendar.year_end_before
        then = reader.at(calendar)
        if then is None:
            break
        fits = year_ago
        if calendar != run.calendar.year_before:
            fits = fit_all(replace(then.data, ultimates_only=True), settings)
        rows += [
            {
                "run_id": run.run_id,
                "segment": reader.segment,
                "method": method,
                "basis": basis,
                "as_at": calendar.valuation_date,
                "period": calendar.period,
                "first_origin": then.first_origin,
                # An origin that was still running has had further accidents since.
                "ultimates": list(map(money, estimate.ultimate.tolist()))[
                    : -bool(calendar.months_left) or None
                ],
            }
            for (method, basis), estimate in fits.estimates.items()
            if method != BLEND
        ]
    transaction.insert("past_ultimates", rows)
