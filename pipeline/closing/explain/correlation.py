"""Estimates the correlation between the segments. It is shown; the range uses the assumed one."""

from pipeline.runs.record import Run
from pipeline.selection.correlation import estimate_correlation
from pipeline.warehouse.analysis import write_correlation
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.segment_data import paid_triangles

TABLES = ("correlations", "segment_correlations")


def record_correlation(transaction: Transaction, run: Run) -> None:
    largest_first = transaction.sql(
        "select segment from segment_reserves where run_id = :run_id and selected "
        "order by abs(rbns + booked_ibnr) desc, segment",
        run_id=run.run_id,
    )
    segments = list(largest_first.scalars())
    if len(segments) < 2:
        return
    triangles = paid_triangles(transaction, run.run_id, run.calendar)
    if found := estimate_correlation({segment: triangles[segment] for segment in segments}):
        write_correlation(transaction, run.run_id, found)
