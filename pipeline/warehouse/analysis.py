"""Stores what is shown beside the reserve and does not change it."""

from pipeline.core.triangle import Floats
from pipeline.selection.correlation import Correlation
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.results import money
from pipeline.warehouse.segment_data import StoredSegment


def write_volumes(transaction: Transaction, run_id: int, stored: StoredSegment) -> None:
    series = stored.data.series
    rows = [
        {"run_id": run_id, "segment": stored.segment, "origin": origin}
        | {name: series.get(name, {}).get(label) for name in ("premium", "exposure")}
        for origin, label in enumerate(stored.data.on("paid").origins, stored.first_origin)
    ]
    transaction.insert("volumes", rows)


def write_pure_ibnr(
    transaction: Transaction, run_id: int, stored: StoredSegment, amounts: Floats
) -> None:
    rows = [
        {"run_id": run_id, "segment": stored.segment, "origin": origin, "amount": money(amount)}
        for origin, amount in enumerate(amounts.tolist(), stored.first_origin)
    ]
    transaction.insert("pure_ibnr", rows)


def write_correlation(transaction: Transaction, run_id: int, found: Correlation) -> None:
    key = {"run_id": run_id}
    whole = {name: value for name, value in vars(found).items() if name != "pairs"}
    transaction.insert("correlations", [key | whole])
    transaction.insert("segment_correlations", [key | vars(pair) for pair in found.pairs])
