"""Stores the portfolio's figures and the bridge from the previous closing."""

import logging
from collections.abc import Sequence
from functools import partial

from pipeline.closing.explain import correlation
from pipeline.closing.explain.compare import Bridges, bridges_of, compare
from pipeline.closing.explain.portfolio import record_portfolio
from pipeline.runs.record import Run, clear, read_run, record_warnings, working_on
from pipeline.runs.workers import spread_segments
from pipeline.warehouse.database import Warehouse

log = logging.getLogger(__name__)

TABLES = ("bridge", "actual_vs_expected", "drivers")


def explain(warehouse: Warehouse, run_id: int, workers: int = 1) -> None:
    with working_on(warehouse, run_id) as (transaction, run):
        clear(transaction, run, "portfolio", *correlation.TABLES, *TABLES)
        if transaction.sql(
            "select exists (select from segments where run_id = :id and status != 'fitted')",
            id=run_id,
        ).scalar():
            return
        record_portfolio(transaction, run)
        if run.is_analysed:
            correlation.record_correlation(transaction, run)
        earlier = read_run(transaction, run.previous_run_id) if run.previous_run_id else None
        in_parts = partial(
            spread_segments, partial(_bridges, warehouse, run, earlier), workers=workers
        )
        found = compare(transaction, run, earlier, in_parts if workers > 1 else None)
        for table in TABLES:
            transaction.insert(table, [{"run_id": run_id, **row} for row in getattr(found, table)])
        if found.bridge:
            moved = sum(
                row["closing"] + row["closing_floor"] - row["opening"] - row["opening_floor"]
                for row in found.bridge
            )
            log.info(
                "The booked reserve has moved by %s since %s; unusual origins: %d.",
                f"{moved:+,.0f}",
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


def _bridges(
    warehouse: Warehouse, run: Run, earlier: Run | None, segments: Sequence[str]
) -> Bridges:
    # It only reads, and the step's lock keeps what it reads from changing.
    with warehouse.transaction() as transaction:
        return bridges_of(transaction, run, earlier, segments)
