"""Stores the portfolio's figures and the bridge from the previous closing."""

import logging

from pipeline.closing.explain.compare import compare
from pipeline.closing.portfolio import record_portfolio
from pipeline.closing.runs import clear, read_run, record_warnings, working_on
from pipeline.warehouse.database import Warehouse

log = logging.getLogger(__name__)

TABLES = ("bridge", "actual_vs_expected", "drivers")


def explain(warehouse: Warehouse, run_id: int) -> None:
    with working_on(warehouse, run_id) as (transaction, run):
        clear(transaction, run, "portfolio", *TABLES)
        if transaction.sql(
            "select exists (select from segments where run_id = :id and status != 'fitted')",
            id=run_id,
        ).scalar():
            return
        record_portfolio(transaction, run)
        earlier = read_run(transaction, run.previous_run_id) if run.previous_run_id else None
        found = compare(transaction, run, earlier)
        for table in TABLES:
            transaction.insert(table, [{"run_id": run_id, **row} for row in getattr(found, table)])
        if found.bridge:
            log.info(
                "The reserve has moved by %s since %s; unusual origins: %d.",
                f"{sum(row['closing'] - row['opening'] for row in found.bridge):+,.0f}",
                f"run {earlier.run_id}" if earlier else "a refit of a year ago",
                len(
                    {
                        (r["segment"], r["origin"])
                        for r in found.actual_vs_expected
                        if r["is_unusual"]
                    }
                ),
            )
        record_warnings(transaction, run, "explain", found.notes)
