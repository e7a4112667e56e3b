"""Gaps in the ledger's bookings that no approval has yet answered for."""

from datetime import date

from pipeline.closing.check.completeness.lost import extracted
from pipeline.quality.staleness import Activity, Lull
from pipeline.runs.record import LARGE_SUFFIX, Run
from pipeline.statements import statement
from pipeline.warehouse.database import Transaction

# Of one segment. Beyond this, a sample of its claims is looked at.
MOST_MOVEMENTS = 100_000


def activity_of(transaction: Transaction, run: Run) -> Activity:
    select = statement(
        "closing/check/completeness/activity",
        booked=f"({statement('closing/check/completeness/booked')})",
        weighted_claims=f"({statement('closing/check/completeness/sampled_claims')})",
    )
    day = run.calendar.valuation_date
    packed = transaction.sql(
        select,
        last_day=day,
        large_suffix=LARGE_SUFFIX,
        most_movements=MOST_MOVEMENTS,
        **run.values,
    )
    return Activity(((segment, days) for segment, days in packed), day)


def counts_against(transaction: Transaction, run: Run, approved: Run | None, lull: Lull) -> bool:
    if lull.is_at_the_end:
        return True
    # The next snapshot holds all that a skipped one did.
    if run.facts.snapshots:
        return False
    if approved is None or lull.last >= approved.calendar.valuation_date:
        return True
    then, now = (_movements(transaction, each, lull.first, lull.last) for each in (approved, run))
    return then - now >= lull.missing / 2


def _movements(transaction: Transaction, run: Run, first: date, last: date) -> float:
    return extracted(transaction, run, run, first, last).movements
