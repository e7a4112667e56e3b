"""Approved judgements that no closing could carry or miss, because of when or where they stood."""

from collections.abc import Iterator, Sequence

from pipeline.methods.estimate import Doubt
from pipeline.runs.judgements.precedent import Precedent, Record
from pipeline.runs.judgements.resolve import has_expired
from pipeline.selection.doubts import spelled
from pipeline.selection.judgements.lasting import listed
from pipeline.selection.judgements.listed import Judgement


def of_vanished_segments(approved: Precedent, run: Precedent) -> Iterator[Doubt]:
    """Unless the run states them anew for another segment."""
    vanished = [segment for segment in approved.special if segment not in run.fitted_in]
    if not vanished:
        return
    stated_anew = [
        each
        for segment in run.special
        for each in run.judgements(segment)
        if segment not in approved.fitted_in or not _among(each, approved.judgements(segment))
    ]
    known = [*approved.judgements(None), *stated_anew]
    for segment in vanished:
        lost = _lacking(approved, run, segment, known)
        yield from _doubt(
            lost,
            f"Segment {segment} is gone, and with it these judgements of the approved run "
            f"{approved.run_id}",
            "If its claims are in another segment now, state them there.",
        )


def approved_meanwhile(
    approved: Precedent, run: Precedent, seen: Precedent | None
) -> Iterator[tuple[str, Doubt]]:
    """By segment. ``seen`` is the approved run that the closing knew, and has answered for."""
    for segment in sorted(approved.fitted_in.keys() & run.fitted_in.keys()):
        own = run.judgements(segment)
        known = seen.judgements(segment) if seen else []
        lost = [
            record
            for record in _lacking(approved, run, segment, known, own)
            if not _is_settled(record.judgement, own)
        ]
        cause = (
            f"Run {approved.run_id} was approved after run {run.run_id} was made, which lacks "
            "these of its judgements"
        )
        advice = f"Close {run.calendar.valuation_date} again to take them up."
        yield from ((segment, doubt) for doubt in _doubt(lost, cause, advice))


def _among(judgement: Judgement, others: Sequence[Judgement]) -> bool:
    return any(map(judgement.is_like, others))


def _is_settled(judgement: Judgement, own: Sequence[Judgement]) -> bool:
    """The run has its own view of that matter. An origin may have several adjustments, though."""
    is_rivalled = any(each.subject == judgement.subject for each in own)
    return is_rivalled and judgement.setting != "adjustments"


def _is_held(judgement: Judgement, before: Sequence[Record], others: Sequence[Judgement]) -> bool:
    """Equal adjustments add up, so the second of them is held only where there are two."""
    twins = sum(judgement.is_like(record.judgement) for record in before)
    return sum(map(judgement.is_like, others)) > twins


def _lacking(
    approved: Precedent, run: Precedent, segment: str, *known: Sequence[Judgement]
) -> list[Record]:
    withdrawn = [each.name for each in run.for_segment(segment).choice.withdraw]
    records = approved.records(segment)
    return [
        record
        for at, record in enumerate(records)
        if (record.effect or not record.judgement.is_incidental)
        and not any(_is_held(record.judgement, records[:at], each) for each in known)
        and not has_expired(record.judgement.value, run.calendar)
        and not any(map(record.judgement.is_called, withdrawn))
    ]


def _doubt(lost: Sequence[Record], cause: str, advice: str) -> Iterator[Doubt]:
    if lost:
        amount = sum(abs(record.worth) for record in lost)
        names = listed([record.judgement.name for record in lost])
        message = f"{cause}: {names}. They were worth {spelled(amount)} there. {advice}"
        yield Doubt("missing_judgement", amount, message)
