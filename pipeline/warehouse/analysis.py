"""Stores what is shown beside the reserve and does not change it."""

from pipeline.warehouse.database import Transaction
from pipeline.warehouse.segment_data import StoredSegment


def write_volumes(transaction: Transaction, run_id: int, stored: StoredSegment) -> None:
    series = stored.data.series
    rows = [
        {"run_id": run_id, "segment": stored.segment, "origin": origin}
        | {name: series.get(name, {}).get(label) for name in ("premium", "exposure")}
        for origin, label in enumerate(stored.data.on("paid").origins, stored.first_origin)
    ]
    transaction.insert("volumes", rows)
