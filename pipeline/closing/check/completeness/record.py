"""Stores what the source lacks as findings, which block the run unless they are accepted."""

from collections.abc import Iterator, Sequence

from pipeline.closing.check.completeness.control import disagreements
from pipeline.closing.check.completeness.lost import lost_since
from pipeline.closing.check.completeness.stale import activity_of, counts_against
from pipeline.methods.estimate import Doubt
from pipeline.quality.shortfall import Shortfall
from pipeline.quality.staleness import Activity, Lull
from pipeline.runs.inputs.mapping import is_same_mapping
from pipeline.runs.record import Run, read_run, record_warnings
from pipeline.settings.acceptance import ACCEPTABLE
from pipeline.warehouse.booking import cents
from pipeline.warehouse.database import Transaction

# Runs of an earlier warehouse revision reproduce without these checks.
SINCE_REVISION = 5


def record_shortfalls(transaction: Transaction, run: Run) -> None:
    if run.revision < SINCE_REVISION:
        return
    earlier = transaction.file("runs/approved_before", run_id=abs(run.run_id)).all()
    approved_id = next((x.run_id for x in earlier if x.extraction_id <= run.extraction_id), None)
    approved = read_run(transaction, approved_id) if approved_id else None
    activity = activity_of(transaction, run)
    gaps = [each for each in activity.gaps() if counts_against(transaction, run, approved, each)]
    found = [
        *_lost(transaction, run, approved),
        *(gap.shortfall() for gap in gaps),
        *disagreements(transaction, run),
    ]
    transaction.insert("findings", [_finding(run, each) for each in found])
    record_warnings(transaction, run, "check", _lesser_signs(run, activity, gaps))


def _lesser_signs(run: Run, activity: Activity, gaps: Sequence[Lull]) -> Iterator[str]:
    stopped = {gap.segment for gap in gaps if gap.is_at_the_end}
    if not stopped and (quiet := activity.quiet_end()):
        yield (
            f"{quiet} If they are late, payments of about {quiet.amount:,.0f} are missing from "
            "the last diagonal, and the reserve is too low. Ask whether the source is complete."
        )
    if run.facts.has_report_dates and None not in stopped:
        lulls = [each for each in activity.without_new_claims() if each.segment not in stopped]
        if lulls:
            largest = max(lulls, key=lambda each: each.amount)
            others = f" So it is in {len(lulls) - 1:,} more segment(s)." if lulls[1:] else ""
            yield (
                f"{largest}{others} Unless the business has ended, claims that would cost about "
                f"{largest.amount:,.0f} are missing from the source."
            )


def _lost(transaction: Transaction, run: Run, approved: Run | None) -> list[Shortfall]:
    """Against the approved run first, so that a draft cannot make a loss the new normal."""
    lost = lost_since(transaction, run, approved) if approved else []
    if any(each.may_block for each in lost):
        return lost
    draft = _followed(transaction, run, approved)
    # Until a mapping is approved, correcting it is expected to move money.
    if draft is None or not is_same_mapping(draft.settings.source, run.settings.source):
        return lost
    return lost_since(transaction, run, draft) or lost


def _followed(transaction: Transaction, run: Run, approved: Run | None) -> Run | None:
    """The draft before this run. One of the same date that accepted a loss is passed over."""
    run_id = run.history_run_id
    while run_id and not (approved and approved.run_id == run_id):
        draft = read_run(transaction, run_id)
        kinds = {each.kind for each in shortfalls_of(transaction, draft, "warn")}
        if draft.calendar != run.calendar or "lost_history" not in kinds:
            return draft
        run_id = draft.history_run_id
    return None


def _finding(run: Run, shortfall: Shortfall) -> dict[str, object]:
    settings, detail = run.settings, shortfall.detail
    action = getattr(settings.checks, shortfall.check) if shortfall.may_block else "warn"
    for acceptance in settings.accept:
        if acceptance.covers(shortfall.check, shortfall.segment, run.calendar.valuation_date):
            action, detail = "warn", f"{detail} Accepted: {acceptance.reason}"
            break
    return {
        "run_id": run.run_id,
        "check_name": shortfall.check,
        "action": action,
        "segment": shortfall.segment,
        "amount": cents(shortfall.amount),
        "detail": detail,
    }


def shortfalls_of(transaction: Transaction, run: Run, action: str) -> Iterator[Doubt]:
    """Those that stop the run (`block`) or that were let through (`warn`), the largest first."""
    rows = transaction.sql(
        "select check_name, amount, detail from findings "
        "where run_id = :run_id and action = :action and check_name = any(:checks) "
        "order by amount desc, detail",
        run_id=run.run_id,
        action=action,
        checks=list(ACCEPTABLE),
    )
    return (Doubt(check, float(amount), detail) for check, amount, detail in rows)
