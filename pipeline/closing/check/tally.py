"""Sums the movements that passed the checks into the cube, and counts the claims by status."""

import json
from decimal import Decimal
from typing import Any

from pipeline.runs.record import LARGE_SUFFIX, Run
from pipeline.statements import statement
from pipeline.warehouse.database import Transaction

# A claim with neither reserve nor payment waits this long for one, and then counts as nil.
MONTHS_TO_LAPSE = 6
# Rounding may leave this much of a reserve, in the claim's own currency. The share of its largest
# change keeps the true reserves of a ledger in thousands from passing for that.
DUST, DUST_SHARE = Decimal("0.05"), Decimal("0.01")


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
    if run.is_analysed and (run.facts.has_statuses or run.facts.has_case_reserves):
        _count_statuses(transaction, run, before)
        transaction.file("closing/check/tally/status_changes", **values)
    transaction.sql("analyze cube, reported_claims, status_changes")


def _count_statuses(transaction: Transaction, run: Run, before: dict[str, Any]) -> None:
    for when, own in (("before", before), ("now", run.values)):
        transaction.sql(
            over_movements("closing/check/tally/statuses", "scope", changes=f"statuses_{when}"),
            months_to_lapse=MONTHS_TO_LAPSE,
            tolerance=Decimal(repr(run.settings.tolerances.case_reserve)),
            dust=DUST,
            dust_share=DUST_SHARE,
            **own,
        )
