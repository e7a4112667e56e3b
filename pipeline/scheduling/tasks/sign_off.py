"""The body of the sign-off's tasks."""

import logging
from collections.abc import Iterator
from typing import Any

from airflow.sdk import Context

from pipeline.core.errors import InputError
from pipeline.runs.replacement import built_upon
from pipeline.runs.sign_off import Decision, decide
from pipeline.scheduling.notices import notify
from pipeline.scheduling.resources import task_warehouse
from pipeline.scheduling.tasks.failures import reported
from pipeline.scheduling.tasks.makers import hands_on
from pipeline.scheduling.wiring import announce
from pipeline.warehouse.database import Transaction, Warehouse
from pipeline.warehouse.views import read_view

log = logging.getLogger(__name__)

MOST_SEGMENTS_LISTED = 20

_IN_THE_FORM = {"approved": "approve", "rejected": "reject"}


def sign_off_task(context: Context, decision: Decision) -> None:
    form = context["params"]
    with reported(), task_warehouse() as warehouse:
        if form["decision"] != _IN_THE_FORM[decision]:
            # Marking `decision` as a success lets both of its branches run.
            raise InputError(f"The form says {form['decision']}, so this task decides nothing.")
        outcome = decide(
            warehouse,
            form["run"],
            decision,
            decided_by=_decider(context, warehouse),
            reason=form["reason"],
            valuation_date=str(form["valuation_date"]),
            accept_doubts=bool(form.get("accept_doubts")),
            confirm=bool(form.get("confirm")),
        )
        if decision == "rejected":
            # The rejection is stored. Failing turns it red in Airflow and calls the notifier.
            raise InputError(outcome)
        with warehouse.transaction() as transaction:
            segments = read_view(transaction, "segments", form["run"]).rows
            untold = [line for line in _effects(transaction, form["run"]) if line not in outcome]
    outcome = "\n".join([outcome, *untold])
    log.info("%s", outcome)
    announce(context, form["run"])
    subject = f"Run {form['run']} of {segments[0]['valuation_date']} is approved"
    notify(context, subject, f"{outcome}\n\n{_figures(segments)}")


def _decider(context: Context, warehouse: Warehouse) -> str:
    who = context["dag_run"].triggering_user_name
    if not who:
        raise InputError("Airflow does not say who triggered this, and a decision needs a name.")
    if others := hands_on(context, warehouse) - {who}:
        raise InputError(
            f"{who} triggered this sign-off, but {', '.join(sorted(others))} cleared or changed "
            "it. Nobody decides in another's name: trigger a new one."
        )
    return who


def _effects(transaction: Transaction, run_id: int) -> Iterator[str]:
    """`decide` tells these only when it stores the approval, which the workbench may have done."""
    (own,) = read_view(transaction, "runs", run_id).rows
    confirmed = own["decision_confirmed"] or []
    yield from (f"Confirmed: {each}" for each in confirmed)
    superseded = transaction.sql(
        "select run_id from reserving.runs where approval = 'superseded' "
        "and valuation_date = :valuation_date and is_demo = :is_demo and decided_at < :decided_at "
        "order by decided_at desc limit 1",
        **{name: own[name] for name in ("valuation_date", "is_demo", "decided_at")},
    ).scalar()
    if superseded:
        yield f"It supersedes run {superseded}, which is kept."
        for warning in built_upon(transaction, superseded):
            if not any(warning in each for each in confirmed):
                yield warning


def _figures(segments: list[dict[str, Any]]) -> str:
    def line(name: str, rows: list[dict[str, Any]]) -> str:
        rbns, ibnr = (sum(row[column] for row in rows) for column in ("rbns", "booked_ibnr"))
        return f"{name}: RBNS {rbns:,.0f}, booked IBNR {ibnr:,.0f}, reserve {rbns + ibnr:,.0f}"

    largest = sorted(segments, key=lambda row: -row["booked_reserve"])
    lines = [line(row["segment"], [row]) for row in largest[:MOST_SEGMENTS_LISTED]]
    if rest := largest[MOST_SEGMENTS_LISTED:]:
        lines.append(line(f"{len(rest):,} smaller ones", rest))
    return "\n".join([*lines, line("Total", segments)] if len(segments) > 1 else lines)
