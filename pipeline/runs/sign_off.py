"""A published run is a draft until someone approves or rejects it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from pipeline.core.errors import InputError
from pipeline.core.periods import parse_valuation_date
from pipeline.methods.estimate import Doubt
from pipeline.runs.judgements.lost import approved_meanwhile
from pipeline.runs.judgements.open_review import left_behind
from pipeline.runs.judgements.precedent import Precedent
from pipeline.runs.makers import require_second_person
from pipeline.runs.record import Run, read_run
from pipeline.runs.replacement import built_upon, to_confirm
from pipeline.warehouse.database import Transaction, Warehouse
from pipeline.warehouse.views import read_view

Decision = Literal["approved", "rejected"]

MOST_DOUBTS_LISTED = 20


@dataclass(frozen=True)
class Pending:
    """What an approval would meet: doubts, what must be confirmed, and why it would be refused."""

    doubts: list[dict[str, Any]]
    to_confirm: list[str]
    refusal: str | None


def pending(transaction: Transaction, run: Run, approver: str) -> Pending:
    refusal = None
    try:
        if run.settings.sign_off.second_person:
            require_second_person(transaction, run.run_id, approver)
    except InputError as error:
        refusal = str(error)
    return Pending(_doubts(transaction, run), to_confirm(transaction, run), refusal)


def decide(
    warehouse: Warehouse,
    run_id: int,
    decision: Decision,
    *,
    decided_by: str,
    reason: str,
    valuation_date: date | str | None = None,
    accept_doubts: bool = False,
    confirm: bool = False,
) -> str:
    """Record the decision and describe it.

    ``valuation_date`` guards against a mistyped id; text is read in the run's own fiscal year.
    ``confirm`` lets a run replace a newer one, or leave out segments that are booked.
    """
    reason = reason.strip()
    if not reason:
        raise InputError("A decision needs a reason.")
    is_approval = decision == "approved"
    with warehouse.transaction() as transaction:
        transaction.lock("sign_off")
        run = read_run(transaction, run_id)
        _require_published_at(run, valuation_date)
        is_new = not _is_repeat(transaction, run, decision, decided_by, reason)
        doubts, confirmed = _doubts(transaction, run), []
        if is_approval and is_new:
            if run.settings.sign_off.second_person:
                require_second_person(transaction, run_id, decided_by)
            confirmed = to_confirm(transaction, run)
            _refuse_over(run, [] if accept_doubts else doubts, [] if confirm else confirmed)
        booked = read_view(transaction, "booked_runs").rows
        if is_new:
            transaction.file(
                "runs/sign_off/decide",
                run_id=run_id,
                decision=decision,
                decided_by=decided_by,
                reason=reason,
                accepted_doubts=accept_doubts and is_approval,
                doubts=json.dumps(doubts),
                confirmed=confirmed,
            )
        effects = list(_effects(transaction, run, booked, confirmed)) if is_approval else []
        segments = read_view(transaction, "segments", run_id).rows
    reserve = sum(row["rbns"] + row["booked_ibnr"] for row in segments)
    recorded = ""
    if doubts and is_approval:
        recorded = f"The sign-off records {len(doubts)} doubt(s):\n{_listed(doubts)}"
    outcome = (
        f"{recorded}Run {run_id} ({run.calendar.valuation_date}, RBNS and booked IBNR "
        f"{reserve:,.2f}) is {decision} by {decided_by}: {reason}"
    )
    return "\n".join([outcome, *effects])


def _require_published_at(run: Run, given: date | str | None) -> None:
    if isinstance(given, str):
        given = parse_valuation_date(given, run.settings.year_starts)
    if given not in (None, day := run.calendar.valuation_date):
        raise InputError(f"Run {run.run_id} closes {day}, not {given}.")
    if run.status != "published":
        raise InputError(f"Run {run.run_id} is {run.status}; only a published run is signed off.")


def _is_repeat(
    transaction: Transaction, run: Run, decision: Decision, decided_by: str, reason: str
) -> bool:
    """A task that is tried again finds its own decision. Any other is refused."""
    (record,) = read_view(transaction, "runs", run.run_id).rows
    if record["approval"] == "draft":
        return False
    stored = (record["approval"], record["decided_by"], record["decision_reason"])
    if stored != (decision, decided_by, reason):
        raise InputError(
            f"Run {run.run_id} is already {record['approval']}: {record['decided_by']} decided on "
            f"{record['decided_at']:%Y-%m-%d}. To change what is booked, approve a new run."
        )
    return True


def _refuse_over(run: Run, doubts: list[dict[str, Any]], unconfirmed: list[str]) -> None:
    """Both at once, so that nobody answers the one only to meet the other."""
    causes = []
    if unconfirmed:
        listed = "".join(f"  - {each}\n" for each in unconfirmed)
        causes.append(
            f"it would change what is booked in a way that needs confirmation.\n{listed}If that "
            "is meant, approve with --confirm (in Airflow: Confirm the replacement)."
        )
    if doubts and run.settings.sign_off.accept_doubts == "required":
        causes.append(
            f"it has {len(doubts)} doubt(s), and its settings ask that they be accepted.\n"
            f"{_listed(doubts)}Settle them and close again, or approve with --accept-doubts "
            "(in Airflow: Accept the doubts)."
        )
    if causes:
        raise InputError(f"Run {run.run_id} is not approved: " + "\nAlso, ".join(causes))


def _effects(
    transaction: Transaction, run: Run, booked_before: list[dict[str, Any]], confirmed: list[str]
) -> Iterator[str]:
    """What an approval has done besides booking its run."""
    yield from (f"Confirmed: {each}" for each in confirmed)
    booked = {row["run_id"] for row in read_view(transaction, "booked_runs").rows}
    if run.run_id not in booked:
        yield "It is not booked: the demo gives way to the real runs that are approved."
    for row in booked_before:
        if row["run_id"] not in booked:
            yield f"It supersedes run {row['run_id']}, which is kept."
            for warning in built_upon(transaction, row["run_id"]):
                if not any(warning in each for each in confirmed):
                    yield warning
    yield from _later_runs_without_it(transaction, run)


def _doubts(transaction: Transaction, run: Run) -> list[dict[str, Any]]:
    """The run's own, and any that rest on the decisions about other runs, which may come later."""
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
    doubts += (
        {"segment": each.segment, **vars(each.doubt)}
        for each in left_behind(transaction, run.run_id)
    )
    return sorted(doubts, key=lambda row: -row["amount"])


def _later_runs_without_it(transaction: Transaction, run: Run) -> Iterator[str]:
    """The next closing looks to the later approved run, which never saw this one's judgements."""
    for row in read_view(transaction, "booked_runs").rows:
        if row["valuation_date"] > run.calendar.valuation_date:
            later = read_run(transaction, row["run_id"])
            for name, doubt in _missed(transaction, Precedent(transaction, run.run_id), later):
                yield f"Segment {name}: {doubt.message}"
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
