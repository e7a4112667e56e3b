"""One person's unsaved edits of a segment. They are kept in the warehouse, so they outlive us."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pipeline.core.errors import InputError
from pipeline.selection.judgements.edits import EDITS, Edit
from pipeline.workbench.access import ConflictError
from pipeline.workbench.desk import Desk
from pipeline.workbench.visit import RunVisit


@dataclass(frozen=True)
class Work:
    """The first ``applied`` of the ``history`` count, and the rest are undone."""

    history: tuple[Edit, ...] = ()
    applied: int = 0
    version: int = 0
    being_saved_as: int | None = None

    @property
    def edits(self) -> tuple[Edit, ...]:
        return self.history[: self.applied]

    @property
    def can_redo(self) -> bool:
        return self.applied < len(self.history)

    def followed_by(self, edits: Sequence[Edit]) -> "Work":
        history = (*self.edits, *edits)
        return replace(self, history=history, applied=len(history))

    def wound_to(self, applied: int) -> "Work":
        return replace(self, applied=min(max(applied, 0), len(self.history)))


def read_work(at: RunVisit, segment: str) -> Work:
    for row in at.rows("work/read_work", segment=segment, reviewer=at.reviewer):
        if row["status"] == "published":
            return Work(version=row["version"] + 1)
        history = tuple(EDITS.validate_python(row["edits"]))
        saving = row["saved_as"] if row["status"] == "running" else None
        return Work(history, row["applied"], row["version"], saving)
    return Work()


def lock_work(at: RunVisit) -> None:
    at.transaction.lock(f"the work of {at.reviewer} on run {at.run_id}")


def work_to_change(at: RunVisit, desk: Desk, seen_version: int | None) -> Work:
    at.visit.visitor.require_judging()
    if desk.why_read_only:
        raise InputError(desk.why_read_only)
    lock_work(at)
    work = read_work(at, desk.name)
    if work.being_saved_as:
        raise ConflictError(f"This work is being saved as run {work.being_saved_as}. Go on there.")
    if seen_version not in (None, work.version):
        raise ConflictError(
            "You have changed this segment in another window. The page now shows that; "
            "make this change again if you still want it."
        )
    return work


def write_work(at: RunVisit, desk: Desk, work: Work) -> Work:
    """Raises, and stores nothing, if a closing could not make a reserve of it."""
    revision = desk.revised(work.edits)
    work = replace(work, version=work.version + 1)
    at.transaction.file(
        "workbench/work/write_work",
        run_id=at.run_id,
        segment=desk.name,
        reviewer=at.reviewer,
        edits=EDITS.dump_json(list(work.history)).decode(),
        applied=work.applied,
        version=work.version,
        reserve=desk.checked_figures(revision).reserve if revision.is_changed else None,
    )
    return work
