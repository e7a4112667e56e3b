"""The run that a review becomes: the reviewed one, with other judgements in some segments."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from pipeline.runs.judgements.precedent import Precedent
from pipeline.runs.judgements.resolve import OTHERS, resolve_judgements
from pipeline.runs.makers import add_makers
from pipeline.runs.record import Run, fitting_run
from pipeline.runs.start import code_version
from pipeline.selection.judgements.listed import LISTS, Judgement, judgements_of
from pipeline.selection.judgements.overruled import Mark, marks_after_review
from pipeline.selection.judgements.revision import Revision
from pipeline.settings.segment import Withdrawal
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.schema import revisions

_NOT_CARRYING = {"judgement": "settings"}


def as_if_saved(
    transaction: Transaction, run: Run, revised: Mapping[str, Revision]
) -> tuple[Run, Precedent | None]:
    """With the settings that it would get, and the approved run that it would be set against.

    Nothing is carried into it, since its figures must be those that the reviewer has seen. What it
    lacks of the approved run's judgements, and has not withdrawn, becomes a doubt as ever.
    """
    precedent = Precedent.of(transaction, run.calendar.valuation_date, run.is_demo)
    segments = {}
    shared = judgements_of(run.settings.for_segment(None), run.facts.has_case_reserves)
    for name, revision in revised.items():
        withdrawals = tuple(_withdrawals(revision, precedent, name, shared)) if precedent else ()
        choice = revision.settings.choice.model_copy(update={"withdraw": withdrawals})
        segments[name] = replace(revision.settings, choice=choice).spelled_out()
    as_stated = run.settings.model_copy(
        update={
            "defaults": run.settings.defaults | _NOT_CARRYING | {"withdraw": []},
            "segments": {name: own | _NOT_CARRYING for name, own in segments.items()},
        }
    )
    found = resolve_judgements(as_stated, run.calendar, precedent, run.facts.has_case_reserves)
    left_out = {OTHERS: {}, **run.left_out}
    for name, revision in revised.items():
        overruled = _overruled(fitting_run(transaction, run, name), name, revision)
        left_out[name] = found.left_out[name] | {"overruled": overruled}
    settings = run.settings.model_copy(update={"segments": run.settings.segments | segments})
    precedent_run_id = precedent.run_id if precedent else None
    saved = replace(run, settings=settings, precedent_run_id=precedent_run_id, left_out=left_out)
    return saved, precedent


def _withdrawals(
    revision: Revision, precedent: Precedent, segment: str, shared: Sequence[Judgement]
) -> Iterator[Withdrawal]:
    """Of the approved run's judgements, those that this review or an earlier one has given up."""
    reasons = {line.judgement.subject: line.reason for line in revision.changes}
    served = precedent.for_segment(segment).choice.withdraw
    earlier = [line for line in revision.settings.choice.withdraw if line not in served]
    # A segment's own value replaces a carried one by itself. One for all segments does not.
    overriding = {
        own.subject
        for own in revision.judgements
        if own.setting not in LISTS and not own.methods and not any(map(own.is_like, shared))
    }
    for each in precedent.judgements(segment):
        if each.subject in overriding or any(map(each.is_like, revision.judgements)):
            continue
        if any(map(each.is_like, revision.replaced)):
            reason = reasons.get(each.subject) or f"Replaces that of run {precedent.run_id}"
            yield Withdrawal(name=each.name, reason=reason)
        else:
            yield from (line for line in earlier if each.is_called(line.name))


def _overruled(fitting: Run, segment: str, revision: Revision) -> list[Mark]:
    before = judgements_of(fitting.settings.for_segment(segment), fitting.facts.has_case_reserves)
    marks = fitting.left_out.get(segment, {}).get("overruled", [])
    return marks_after_review(marks, before, revision.judgements)


def open_saved_run(
    transaction: Transaction,
    run: Run,
    revised: Mapping[str, Revision],
    *,
    saved_by: str,
    reason: str,
    attendant: int,
) -> int:
    saved, _ = as_if_saved(transaction, run, revised)
    run_id: int = transaction.file(
        "runs/start_saved",
        run_id=run.run_id,
        started_by=saved_by,
        reason=reason,
        settings=json.dumps(saved.settings.to_store()),
        code_version=code_version(),
        segments=sorted(revised),
        attendant=attendant,
        revision=int(revisions()[-1]),
        precedent_run_id=saved.precedent_run_id,
        left_out=json.dumps(saved.left_out),
    ).scalar_one()
    inherit_makers(transaction, run_id, run.run_id)
    return run_id


def inherit_makers(transaction: Transaction, run_id: int, from_run_id: int) -> None:
    """Their judgements and settings live on in it, even where every segment is fitted anew."""
    makers = transaction.file("runs/makers/of_run", run_id=from_run_id)
    add_makers(transaction, run_id, {row.maker for row in makers})
