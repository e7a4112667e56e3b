"""Saves one person's work on a run as a new draft, by an ordinary closing."""

import hashlib
import logging
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from decimal import Decimal

from pipeline.closing.close import complete_run
from pipeline.core.errors import InputError, ReservingError
from pipeline.core.postgres import failure_text
from pipeline.runs.saved import inherit_makers, open_saved_run
from pipeline.selection.judgements.edits import Adopt
from pipeline.selection.judgements.revision import Revision
from pipeline.warehouse.attendance import attending
from pipeline.warehouse.database import Warehouse
from pipeline.workbench.access import ConflictError
from pipeline.workbench.desk import Desk, Figures, desk_at, run_at
from pipeline.workbench.visit import RunVisit, Visit
from pipeline.workbench.wording import named
from pipeline.workbench.work import Work, lock_work, read_work

log = logging.getLogger(__name__)

HALF_A_CENT = Decimal("0.005")


@dataclass(frozen=True)
class Changed:
    desk: Desk
    work: Work
    revision: Revision
    figures: Figures


def changed_segments(at: RunVisit) -> list[Changed]:
    found = []
    for row in at.own_unsaved:
        desk, work = desk_at(at, row["segment"]), read_work(at, row["segment"])
        revision = desk.revised(work.edits)
        if revision.is_changed:
            found.append(Changed(desk, work, revision, desk.checked_figures(revision)))
    return found


def fingerprint(at: RunVisit, changed: Sequence[Changed]) -> str:
    """Of all that the page shows before a save."""
    shown = [(each.desk.name, each.work.version, each.figures.reserve) for each in changed]
    newer = [row["run_id"] for row in at.newer_runs]
    return hashlib.sha256(repr((shown, newer)).encode()).hexdigest()


def start_saving(visit: Visit, run_id: int, reason: str, seen: str, as_alternative: bool) -> int:
    """Returns once the new run is open. It goes on in a thread, as it may outlast a request."""
    visit.visitor.require_judging()
    opened: Future[int] = Future()

    def save() -> None:
        try:
            with visit.door.warehouse() as warehouse, attending(warehouse) as attendant:
                with visit.at_run(run_id) as at:
                    changed = _as_seen(at, seen, as_alternative)
                    saved_id = _open(at, changed, reason, attendant)
                opened.set_result(saved_id)
                _complete(warehouse, saved_id, changed)
        except Exception as error:
            if opened.done():
                log.warning("Run %d was not saved. %s", opened.result(), failure_text(error))
            else:
                opened.set_exception(error)

    threading.Thread(target=save, name="saving", daemon=True).start()
    return opened.result()


def _as_seen(at: RunVisit, seen: str, as_alternative: bool) -> list[Changed]:
    at.transaction.lock(f"a save for {at.run['valuation_date']}")
    lock_work(at)
    changed = changed_segments(at)
    if not changed:
        raise InputError(f"You have no unsaved changes to run {at.run_id}.")
    if saving := [each.work.being_saved_as for each in changed if each.work.being_saved_as]:
        raise ConflictError(f"This work is being saved as run {saving[0]}.")
    if seen != fingerprint(at, changed):
        raise ConflictError(
            "Nothing is saved: your work, or the runs of this date, have changed since this page "
            "was shown. It is up to date now; look at it again."
        )
    if at.newer_runs and not as_alternative:
        newer = at.newer_runs[0]
        raise InputError(
            f"{newer['started_by']} has made run {newer['run_id']} since, and a run saved from "
            "this one would lack its changes. Move your changes there, or save an alternative."
        )
    for each in changed:
        for line in each.revision.unexplained:
            raise InputError(f"This needs a reason: {named(line.judgement)}, in {each.desk.name}.")
    return changed


def _open(at: RunVisit, changed: Sequence[Changed], reason: str, attendant: int) -> int:
    revised = {each.desk.name: each.revision for each in changed}
    saved_id = open_saved_run(
        at.transaction,
        run_at(at),
        revised,
        saved_by=at.reviewer,
        reason=" ".join(_reasons(at, changed, reason)),
        attendant=attendant,
    )
    for each in changed:
        for edit in each.work.edits:
            if isinstance(edit, Adopt):
                inherit_makers(at.transaction, saved_id, edit.run_id)
    values = {"saved_as": saved_id, "reviewer": at.reviewer, "segments": list(revised)}
    for step in ("work/mark_saving", "reviews/hand_on_reviews"):
        at.transaction.file(f"workbench/{step}", run_id=at.run_id, **values)
    return saved_id


def _reasons(at: RunVisit, changed: Sequence[Changed], given: str) -> Iterator[str]:
    """What is withdrawn has no row among the judgements, so its reason stands here."""
    yield f"Review of run {at.run_id}" + (f": {given.rstrip('.')}." if given else ".")
    for each in changed:
        for line in each.revision.changes:
            if line.state == "withdrawn":
                yield f"Withdraws {line.judgement.name} in {each.desk.name} ({line.reason})."


def _complete(warehouse: Warehouse, run_id: int, changed: Sequence[Changed]) -> None:
    def require_what_was_shown() -> None:
        with warehouse.transaction() as transaction:
            rows = transaction.file("workbench/runs/fitted_reserves", run_id=run_id)
            fitted = {row.segment: row.booked_reserve for row in rows}
        for each in changed:
            reserve, shown = fitted.get(each.desk.name), each.figures.reserve
            if reserve is not None and abs(reserve - shown) >= HALF_A_CENT:
                raise ReservingError(
                    f"The closing gives {each.desk.name} a reserve of {reserve:,.2f}, and the page "
                    f"showed {shown:,.2f}: today's code builds other triangles from this "
                    "extraction. Close the date again, and move your changes to that run."
                )

    complete_run(warehouse, run_id, before_publishing=require_what_was_shown)
