"""The claims that moved each origin most."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from pipeline.closing.check.scope import copy_rows
from pipeline.closing.check.tally import over_movements
from pipeline.runs.record import Run
from pipeline.statements import statement
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.views import as_table

CLAIMS_PER_ORIGIN = 3


def period_drivers(
    transaction: Transaction, run: Run, since: date, segments: Sequence[str]
) -> list[dict[str, Any]]:
    found = transaction.sql(
        over_movements("closing/explain/period_drivers", largest_claims=_largest_claims()),
        since=since,
        since_period=run.calendar.booking_period_of(since),
        segments=list(segments),
        most=CLAIMS_PER_ORIGIN,
        **run.values,
    )
    return as_table(found).rows


def correction_drivers(
    transaction: Transaction, run: Run, earlier: Run, segments: Sequence[str]
) -> list[dict[str, Any]]:
    """The two runs place money by the same rules, so only claims that changed are compared."""
    first_id, last_id = sorted(each.extraction_id or 0 for each in (run, earlier))
    transaction.file(
        "closing/explain/restated_ids",
        first_id=first_id,
        last_id=last_id,
        until=earlier.calendar.valuation_date,
        run_ids=[run.run_id, earlier.run_id],
    )
    for relation in ("claims", "movements"):
        copy_rows(transaction, "restated", relation, last_id)
    found = _compared(transaction, run, earlier, segments, "restated", "corrected_history")
    transaction.sql("drop table restated_ids, restated_claims, restated_movements")
    return found


def settings_drivers(
    transaction: Transaction, run: Run, earlier: Run, segments: Sequence[str]
) -> list[dict[str, Any]]:
    """Other settings can move any claim, so the whole ledger is compared."""
    return _compared(transaction, run, earlier, segments, "ledger", "changed_settings")


def _compared(
    transaction: Transaction, run: Run, earlier: Run, segments: Sequence[str], rows: str, step: str
) -> list[dict[str, Any]]:
    for table, each in (("history_now", run), ("history_then", earlier)):
        transaction.sql(
            over_movements("closing/explain/claim_cells", rows, cells=table),
            until=earlier.calendar.valuation_date,
            segments=list(segments),
            **each.values,
        )
    select = statement("closing/explain/history_drivers", largest_claims=_largest_claims())
    found = as_table(transaction.sql(select, step=step, most=CLAIMS_PER_ORIGIN))
    transaction.sql("drop table history_now, history_then")
    return found.rows


def _largest_claims() -> str:
    """Of a statement's step `moved_claims`."""
    return f"({statement('closing/explain/largest_claims', claims='moved_claims')})"
