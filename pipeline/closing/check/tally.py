"""Sums the movements that passed the checks into the cube."""

import json

from pipeline.runs.record import LARGE_SUFFIX, Run
from pipeline.statements import statement
from pipeline.warehouse.database import Transaction


def over_movements(name: str, rows: str = "ledger", **fragments: str) -> str:
    """A statement with the run's ``:placed`` movements and ``:counted_claims``.

    ``rows`` is the whole ledger, or a part of it that `copy_rows` has made.
    """
    claims = f"({statement('closing/check/tally/counted_claims', claims=f'{rows}_claims')})"
    placed = statement(
        "closing/check/tally/placed_movements", counted_claims=claims, movements=f"{rows}_movements"
    )
    return statement(name, placed=f"({placed})", counted_claims=claims, **fragments)


def tally(transaction: Transaction, run: Run, baseline: Run | None) -> None:
    values = run.values | {"baseline_id": baseline.run_id if baseline else None}
    if (large := run.settings.large_claims) is not None:
        transaction.sql(
            over_movements("closing/check/tally/large_claims", "scope"),
            large_suffix=LARGE_SUFFIX,
            large_by_segment=json.dumps(large if isinstance(large, dict) else {}),
            large_in_all=None if isinstance(large, dict) else large,
            **values,
        )
        transaction.sql("analyze large_claims")
    before = baseline.values if baseline else run.values | {"extraction_id": None}
    for when, own in (("before", before), ("now", run.values)):
        sums = over_movements(
            "closing/check/tally/sums", "scope", cells=f"cells_{when}", counts=f"counts_{when}"
        )
        transaction.sql(sums, **own)
    transaction.file("closing/check/tally/cube", **values)
    transaction.file("closing/check/tally/reported_claims", **values)
    transaction.sql("analyze cube, reported_claims")
