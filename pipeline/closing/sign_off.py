"""A published run is a draft until someone approves or rejects it."""

from datetime import date
from typing import Any, Literal

from pipeline.closing.runs import read_run
from pipeline.errors import InputError
from pipeline.warehouse.database import Warehouse
from pipeline.warehouse.views import read_view

Decision = Literal["approved", "rejected"]

MOST_DOUBTS_LISTED = 20


def decide(
    warehouse: Warehouse,
    run_id: int,
    decision: Decision,
    *,
    decided_by: str,
    reason: str,
    valuation_date: date | None = None,
    accept_doubts: bool = False,
) -> str:
    """Record the decision and describe it. ``valuation_date`` guards against a mistyped id."""
    reason = reason.strip()
    if not reason:
        raise InputError("A decision needs a reason.")
    with warehouse.transaction() as transaction:
        transaction.lock("sign_off")
        run = read_run(transaction, run_id)
        day = run.calendar.valuation_date
        if valuation_date not in (None, day):
            raise InputError(f"Run {run_id} closes {day}, not {valuation_date}.")
        if run.status != "published":
            raise InputError(f"Run {run_id} is {run.status}; only a published run is signed off.")
        (record,) = read_view(transaction, "runs", run_id).rows
        is_repeat = (record["approval"], record["decided_by"], record["decision_reason"]) == (
            decision,
            decided_by,
            reason,
        )
        if record["approval"] != "draft" and not is_repeat:
            raise InputError(
                f"Run {run_id} is already {record['approval']}: {record['decided_by']} decided on "
                f"{record['decided_at']:%Y-%m-%d}. To change what is booked, approve a new run."
            )
        is_author = decided_by.casefold() == record["started_by"].casefold()
        if decision == "approved" and run.settings.sign_off.second_person and is_author:
            raise InputError(
                f"{decided_by} started run {run_id}, and its settings ask for a second person."
            )
        doubts = read_view(transaction, "doubts", run_id).rows if decision == "approved" else []
        must_accept = run.settings.sign_off.accept_doubts == "required"
        if doubts and must_accept and not accept_doubts and not is_repeat:
            raise InputError(
                f"Run {run_id} is not approved: it has {len(doubts)} doubt(s), and its settings "
                f"ask that they be accepted.\n{_listed(doubts)}Settle them and close again, or "
                "approve with --accept-doubts (in Airflow: Accept the doubts)."
            )
        booked = [
            row
            for row in read_view(transaction, "booked_runs").rows
            if row["valuation_date"] == day
        ]
        if not is_repeat:
            transaction.file(
                "sign_off/decide",
                run_id=run_id,
                decision=decision,
                decided_by=decided_by,
                reason=reason,
                accepted_doubts=accept_doubts and decision == "approved",
            )
        segments = read_view(transaction, "segments", run_id).rows
        still_booked = {row["run_id"] for row in read_view(transaction, "booked_runs").rows}
    reserve = sum(row["rbns"] + row["booked_ibnr"] for row in segments)
    recorded = f"The sign-off records {len(doubts)} doubt(s):\n{_listed(doubts)}" if doubts else ""
    return (
        f"{recorded}Run {run_id} ({day}, RBNS and booked IBNR {reserve:,.2f}) "
        f"is {decision} by {decided_by}: {reason}"
    ) + "".join(
        f"\nIt supersedes run {row['run_id']}, which is kept."
        for row in booked
        if row["run_id"] not in still_booked
    )


def _listed(doubts: list[dict[str, Any]]) -> str:
    lines = [
        f"  - {row['segment'] or 'Portfolio'}, {row['amount']:,.0f} at stake: {row['message']}\n"
        for row in doubts[:MOST_DOUBTS_LISTED]
    ]
    if more := len(doubts) - len(lines):
        lines.append(f"  - {more:,} smaller ones: `reserving show doubts`.\n")
    return "".join(lines)
