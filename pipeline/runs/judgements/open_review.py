"""A review that was saved and not yet decided on, when its date is closed again."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pipeline.methods.estimate import Doubt
from pipeline.runs.judgements.precedent import Precedent, Record
from pipeline.selection.doubts import spelled
from pipeline.selection.judgements.lasting import listed
from pipeline.selection.judgements.listed import Judgement
from pipeline.warehouse.database import Transaction


@dataclass(frozen=True)
class LeftBehind:
    """What a review has ``added`` to a segment and ``dropped`` from it, and a run has not."""

    review_id: int
    saved_by: str
    segment: str
    added: list[Record]
    dropped: list[Record]
    # All that the review says of those matters.
    as_reviewed: list[Judgement]

    @property
    def doubt(self) -> Doubt:
        subjects = {each.judgement.subject for each in self.added}
        gone = [each for each in self.dropped if each.judgement.subject not in subjects]
        names = [each.judgement.name for each in self.added]
        names += (f"the withdrawal of {each.judgement.name}" for each in gone)
        amount = sum(abs(each.worth) for each in (*self.added, *gone))
        return Doubt(
            "missing_judgement",
            amount,
            f"{self.saved_by} saved a review of this date as run {self.review_id}, which is not "
            f"approved and so not carried. This run lacks: {listed(names)}. That was worth "
            f"{spelled(amount)} there. Bring it over on the workbench's first page, or reject "
            f"run {self.review_id}.",
        )


def left_behind(transaction: Transaction, run_id: int) -> Iterator[LeftBehind]:
    """A matter that the run has judged otherwise than the review found it is settled."""
    found = transaction.file("runs/open_review", run_id=run_id).one_or_none()
    if found is None:
        return
    ids = (run_id, found.run_id, found.closing_id)
    run, review, start = (Precedent(transaction, each) for each in ids)
    for segment in sorted(run.fitted_in.keys() & review.fitted_in.keys()):
        if review.fitted_in[segment] == start.fitted_in.get(segment):
            continue
        before, after, own = (
            _by_subject(each.judgements(segment)) for each in (start, review, run)
        )
        lacking = {
            subject
            for subject in before.keys() | after.keys()
            if own.get(subject) == before.get(subject) != after.get(subject)
        }
        added = _beyond(review.records(segment), before, lacking)
        dropped = _beyond(start.records(segment), after, lacking)
        if any(each.judgement.setting != "methods" for each in (*added, *dropped)):
            said = [each for each in review.judgements(segment) if each.subject in lacking]
            yield LeftBehind(found.run_id, found.started_by, segment, added, dropped, said)


def _by_subject(judgements: Sequence[Judgement]) -> dict[str, Counter[str]]:
    found: dict[str, Counter[str]] = {}
    for each in judgements:
        found.setdefault(each.subject, Counter())[each.stated] += 1
    return found


def _beyond(
    records: Sequence[Record], others: dict[str, Counter[str]], subjects: set[str]
) -> list[Record]:
    """Counted off one by one, since equal adjustments add up."""
    left, found = {subject: Counter(others.get(subject, ())) for subject in subjects}, []
    for record in records:
        own = record.judgement
        if own.subject in subjects:
            left[own.subject][own.stated] -= 1
            found += [record] if left[own.subject][own.stated] < 0 else []
    return found
