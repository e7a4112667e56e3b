"""Runs the checks that are written in SQL, stage by stage, between the statements they rely on."""

import json
import logging
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from sqlalchemy.exc import StatementError

from pipeline.closing.check.scope import complete_scope, far_future, open_scope
from pipeline.closing.check.screen import screen_of
from pipeline.runs.record import Run, read_run
from pipeline.settings.check_file import Check, Part, Stage
from pipeline.settings.checks import CHECKS
from pipeline.statements import statement
from pipeline.warehouse.database import Transaction

log = logging.getLogger(__name__)

PROGRESS_SECONDS = 5
DUST_SINCE = 4

# A name is a file under `sql/closing/check/chain`, and a stage is the checks' parts of that stage.
ON_CLAIMS = ("prepare", "shared_claim_ids", Stage.CLAIMS, "history_starts")
ON_BOTH = (
    Stage.ORIGINS,
    "present_movements",
    "screen",
    "narrow",
    "shared_movement_ids",
    Stage.MOVEMENTS,
    "movements_of_faulty_claims",
    Stage.LINKS,
    Stage.BOOKINGS,
    "record_claim_findings",
    "record_movement_findings",
    "record_set_aside",
    "claim_balances",
    "snapshot_notes",
    Stage.BALANCES,
)
ON_HISTORY = (Stage.HISTORY,)

_COLUMNS = {
    Stage.BALANCES: "segment, claim_id, amount, detail",
    Stage.HISTORY: "segment, claim_id, movement_id, amount, detail",
}
_VANISHED = {
    "keep": "It keeps its last balances.",
    "release": "Its case reserve is released.",
    "reverse": "Its paid and its case reserve are reversed.",
}


class Link(NamedTuple):
    """``name`` is that of the check or the file."""

    name: str
    sql: str


def checks_of(run: Run) -> list[Check]:
    """A run stores an action for every check of its day, and reproduces without later ones."""
    stored = run.settings.checks.model_fields_set
    return [check for check in CHECKS if check.name in stored or not stored]


def find_faults(
    transaction: Transaction, run: Run, checks: Sequence[Check], afresh: bool
) -> Run | None:
    """Stores the findings and what is set aside. Returns the baseline, if the scope has one."""
    afresh = afresh or any(check.needs_every_claim for check in checks)
    baseline = open_scope(transaction, run, afresh)
    values = _values(run)
    _execute(transaction, run, links(ON_CLAIMS, checks), values)
    if baseline:
        complete_scope(transaction, run)
    _execute(transaction, run, links(ON_BOTH, checks), values)
    if run.history_run_id is not None:
        earlier = read_run(transaction, run.history_run_id)
        values |= {
            "earlier_id": earlier.extraction_id,
            "closed_until": min(earlier.calendar.valuation_date, run.calendar.valuation_date),
        }
        _execute(transaction, run, links(ON_HISTORY, checks), values)
    return baseline


def links(order: Iterable[str], checks: Sequence[Check]) -> Iterator[Link]:
    for name in order:
        if isinstance(name, Stage):
            for check in checks:
                yield from (Link(check.name, _storing(p)) for p in check.parts if p.stage is name)
        elif name == "screen":
            yield Link(name, screen_of(checks))
        else:
            yield Link(name, statement(f"closing/check/chain/{name}"))


def _storing(part: Part) -> str:
    found = f"(\n{part.select}\n)"
    if columns := _COLUMNS.get(part.stage):
        return statement("closing/check/chain/record_found", found=found, columns=columns)
    rows = "claims" if part.stage in (Stage.CLAIMS, Stage.ORIGINS) else "movements"
    return statement("closing/check/chain/flag_rows", found=found, flagged=f"flagged_{rows}")


def _values(run: Run) -> dict[str, Any]:
    """What a check's SQL may refer to."""
    source = run.settings.source
    return run.values | {
        "earliest_origin": run.settings.earliest_origin,
        "far_future": far_future(run),
        "first_whole_origin": run.first_whole_origin,
        "vanished_text": _VANISHED[(source and source.vanished_claims) or "keep"],
        "actions": json.dumps(run.settings.checks.model_dump()),
        "reserve_tolerance": run.settings.tolerances.case_reserve,
        # Runs of an earlier revision reproduce with the findings that they had.
        "dust": run.settings.tolerances.case_reserve if run.revision >= DUST_SINCE else 0,
        "reporting_days": list(run.facts.reporting_days),
        "lists_repeats": run.facts.lists_repeats,
    }


def _execute(
    transaction: Transaction, run: Run, chain: Iterable[Link], values: dict[str, Any]
) -> None:
    actions = run.settings.checks.model_dump()
    last_said = time.monotonic()
    for name, sql in chain:
        try:
            transaction.sql(sql, check_name=name, action=actions.get(name), **values)
        except StatementError as error:
            error.add_note(f"In the data checks, at {name}.")
            raise
        # Temporary tables get no statistics by themselves, and the next plan depends on them.
        transaction.sql("analyze actions, flagged_claims, flagged_movements")
        if time.monotonic() - last_said > PROGRESS_SECONDS:
            last_said = time.monotonic()
            log.info("  checked: %s", name.replace("_", " "))
