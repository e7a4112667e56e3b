"""Which claims a run has to look at: all, or those that an earlier run cannot answer for."""

import logging
from datetime import date

from pipeline.runs.record import Run, read_run
from pipeline.statements import statement
from pipeline.warehouse.database import Transaction

log = logging.getLogger(__name__)

# Beyond both, starting afresh is quicker.
MANY_CLAIMS, LARGE_SHARE = 100_000, 0.4

# No check and no sum depends on these.
_OTHER_SETTINGS = [
    "defaults",
    "segments",
    "risk",
    "sign_off",
    "source",
    "read",
    "timeouts",
    "accept",
]


def far_future(run: Run) -> date:
    return date(min(run.calendar.valuation_date.year + 50, date.max.year), 12, 31)


def open_scope(transaction: Transaction, run: Run, afresh: bool) -> Run | None:
    """Makes ``scope_claims``, and returns the baseline that holds for all other claims."""
    baseline = None if afresh else _baseline(transaction, run)
    if baseline and _name_claims(transaction, run, baseline):
        copy_rows(transaction, "scope", "claims", run.extraction_id)
        return baseline
    transaction.file("closing/check/scope/everything")
    return None


def complete_scope(transaction: Transaction, run: Run) -> None:
    """Makes ``scope_movements``. It has to wait for the start of the history."""
    transaction.file("closing/check/scope/older_than_history", **run.values)
    copy_rows(transaction, "scope", "movements", run.extraction_id)


def _baseline(transaction: Transaction, run: Run) -> Run | None:
    found = transaction.file(
        "closing/check/scope/baseline", other_settings=_OTHER_SETTINGS, **run.values
    ).scalar()
    return read_run(transaction, found) if found else None


def _name_claims(transaction: Transaction, run: Run, baseline: Run) -> bool:
    """Whether they are few enough."""
    # Changed history is looked for within the scope too.
    history = read_run(transaction, run.history_run_id) if run.history_run_id else baseline
    earlier, later = sorted(each.calendar.valuation_date for each in (run, baseline))
    named = transaction.file(
        "closing/check/scope/claim_ids",
        baseline_id=baseline.run_id,
        since_id=min(each.extraction_id or 0 for each in (baseline, history)),
        earlier_date=earlier,
        later_date=later,
        far_future=far_future(run),
        **run.values,
    ).rowcount
    claims = transaction.sql(
        "select coalesce(sum(row_count), 0) from fingerprints "
        "where extraction_id = :extraction_id and relation = 'claims'",
        **run.values,
    ).scalar_one()
    if named > max(MANY_CLAIMS, LARGE_SHARE * float(claims)):
        transaction.sql("drop table scope_ids")
        return False
    log.info("Checking %s claims; run %d holds for the rest.", f"{named - 1:,}", baseline.run_id)
    transaction.sql("analyze scope_ids")
    return True


def copy_rows(
    transaction: Transaction, name: str, relation: str, extraction_id: int | None
) -> None:
    """Makes NAME_RELATION, with the ledger's rows of the claims in NAME_ids."""
    tables = {"copy": f"{name}_{relation}", "ledger": f"ledger_{relation}", "ids": f"{name}_ids"}
    transaction.sql(statement("closing/check/scope/rows", **tables), extraction_id=extraction_id)
