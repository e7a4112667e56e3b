"""Takes work from one run to a newer one of its date: unsaved changes, or a saved review."""

from dataclasses import replace

from pipeline.core.errors import InputError
from pipeline.runs.judgements.open_review import LeftBehind, left_behind
from pipeline.selection.judgements.edits import Adopt, Stated
from pipeline.workbench.desk import desk_at
from pipeline.workbench.saving import changed_segments
from pipeline.workbench.visit import RunVisit, published_row
from pipeline.workbench.work import read_work, work_to_change, write_work


def move_work(at: RunVisit, target_id: int) -> None:
    """Makes the same edits on a newer run: all of them, or none."""
    if target_id not in (row["run_id"] for row in at.newer_runs):
        raise InputError(f"Run {target_id} is no newer run of this date.")
    there = replace(at, run=published_row(at.transaction, target_id))
    for each in changed_segments(at):
        own, desk = work_to_change(at, each.desk, None), desk_at(there, each.desk.name)
        work = work_to_change(there, desk, None)
        try:
            write_work(there, desk, work.followed_by(own.edits))
        except InputError as error:
            raise InputError(
                f"Nothing is moved, because your changes to {desk.name} do not hold in run "
                f"{target_id}. {error} Undo that change here, and move the rest."
            ) from None
        write_work(at, each.desk, own.wound_to(0))


def to_bring_over(at: RunVisit) -> list[LeftBehind]:
    """What the visitor has not brought over yet."""
    return [
        each
        for each in left_behind(at.transaction, at.run_id)
        if not any(isinstance(edit, Adopt) for edit in read_work(at, each.segment).edits)
    ]


def bring_over(at: RunVisit) -> None:
    for each in to_bring_over(at):
        desk = desk_at(at, each.segment)
        edit = Adopt(
            run_id=each.review_id,
            subjects=tuple(record.judgement.subject for record in (*each.added, *each.dropped)),
            judgements=tuple(map(Stated.of, each.as_reviewed)),
        )
        work = work_to_change(at, desk, None)
        try:
            write_work(at, desk, work.followed_by([edit]))
        except InputError as error:
            raise InputError(
                f"Nothing is brought over, because the review of {each.segment} does not hold in "
                f"this run. {error} Make its judgements anew, and reject run {each.review_id}."
            ) from None
