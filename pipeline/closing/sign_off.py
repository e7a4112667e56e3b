"""A published run is a draft until someone approves or rejects it."""

import json
from collections.abc import Iterator
from datetime import date
from typing import Any, Literal

from pipeline.closing.runs import Run, read_run
from pipeline.errors import InputError
from pipeline.methods.estimate import Doubt
from pipeline.runs.lost import approved_meanwhile
from pipeline.runs.precedent import Precedent
from pipeline.warehouse.database import Transaction, Warehouse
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
        doubts = _doubts(transaction, run)
        is_approval = decision == "approved"
        must_accept = run.settings.sign_off.accept_doubts == "required"
        if doubts and is_approval and must_accept and not accept_doubts and not is_repeat:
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
                accepted_doubts=accept_doubts and is_approval,
                doubts=json.dumps(doubts),
            )
        passed_by = list(_later_runs_without_it(transaction, run)) if is_approval else []
        segments = read_view(transaction, "segments", run_id).rows
        still_booked = {row["run_id"] for row in read_view(transaction, "booked_runs").rows}
    reserve = sum(row["rbns"] + row["booked_ibnr"] for row in segments)
    recorded = ""
    if doubts and is_approval:
        recorded = f"The sign-off records {len(doubts)} doubt(s):\n{_listed(doubts)}"
    return (
        (
            f"{recorded}Run {run_id} ({day}, RBNS and booked IBNR {reserve:,.2f}) "
            f"is {decision} by {decided_by}: {reason}"
        )
        + "".join(
            f"\nIt supersedes run {row['run_id']}, which is kept."
            for row in booked
            if row["run_id"] not in still_booked
        )
        + "".join(passed_by)
    )


def _doubts(transaction: Transaction, run: Run) -> list[dict[str, Any]]:
    """The run's own, and any that an approval since it was made has raised."""
    doubts = [
        {name: row[name] for name in ("segment", "kind", "message")}
        | {"amount": float(row["amount"])}
        for row in read_view(transaction, "doubts", run.run_id).rows
    ]
    approved = Precedent.of(transaction, run.calendar.valuation_date, run.is_demo)
    if approved and approved.run_id not in (run.run_id, run.precedent_run_id):
        doubts += (
            {"segment": name, **vars(each)} for name, each in _missed(transaction, approved, run)
        )
    return sorted(doubts, key=lambda row: -row["amount"])


def _later_runs_without_it(transaction: Transaction, run: Run) -> Iterator[str]:
    """The next closing looks to the later approved run, which never saw this one's judgements."""
    for row in read_view(transaction, "booked_runs").rows:
        if row["valuation_date"] > run.calendar.valuation_date:
            later = read_run(transaction, row["run_id"])
            for name, doubt in _missed(transaction, Precedent(transaction, run.run_id), later):
                yield f"\nSegment {name}: {doubt.message}"
            return


def _missed(transaction: Transaction, approved: Precedent, run: Run) -> Iterator[tuple[str, Doubt]]:
    seen = Precedent(transaction, run.precedent_run_id) if run.precedent_run_id else None
    return approved_meanwhile(approved, Precedent(transaction, run.run_id), seen)


def _listed(doubts: list[dict[str, Any]]) -> str:
    lines = [
        f"  - {row['segment'] or 'Portfolio'}, {row['amount']:,.0f} at stake: {row['message']}\n"
        for row in doubts[:MOST_DOUBTS_LISTED]
    ]
    if more := len(doubts) - len(lines):
        lines.append(f"  - {more:,} smaller ones: `reserving show doubts`.\n")
    return "".join(lines)
