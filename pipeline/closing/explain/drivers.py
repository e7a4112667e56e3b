"""The claims that moved each origin most."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from pipeline.closing.aggregate import over_movements
from pipeline.closing.runs import Run
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.views import as_table

CLAIMS_PER_ORIGIN = 3

_MOVED_SINCE = "claim_id in (select claim_id from ledger_movements where booking_date > :since)"


def period_drivers(
    transaction: Transaction, run: Run, since: date, segments: Sequence[str]
) -> list[dict[str, Any]]:
    found = transaction.sql(
        over_movements("explain/period_drivers", _MOVED_SINCE),
        since=since,
        since_period=run.calendar.booking_period_of(since),
        segments=list(segments),
        most=CLAIMS_PER_ORIGIN,
        **run.values,
    )
    return as_table(found).rows


def history_drivers(
    transaction: Transaction, run: Run, earlier: Run, segments: Sequence[str], step: str
) -> list[dict[str, Any]]:
    for table, each in (("history_now", run), ("history_then", earlier)):
        transaction.sql(
            over_movements("explain/claim_cells", cells=table),
            until=earlier.calendar.valuation_date,
            segments=list(segments),
            **each.values,
        )
    rows = as_table(transaction.file("explain/history_drivers", step=step, most=CLAIMS_PER_ORIGIN))
    transaction.sql("drop table history_now, history_then")
    return rows.rows
