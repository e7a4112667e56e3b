"""What an approval would do to the figures that are booked."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from pipeline.runs.record import LARGE_SUFFIX, Run, read_run
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.views import read_view

MOST_SEGMENTS_LISTED = 10

Row = dict[str, Any]


def to_confirm(transaction: Transaction, draft: Run) -> list[str]:
    """What the approver may not have meant."""
    # Real figures always replace the demo's, and the demo's never replace real ones.
    until_then = [
        row
        for row in read_view(transaction, "booked_runs").rows
        if row["is_demo"] == draft.is_demo
        and row["valuation_date"] <= draft.calendar.valuation_date
    ]
    if not until_then:
        return []
    booked = until_then[-1]
    return [*_goes_back(transaction, draft, booked), *_lacks_segments(transaction, draft, booked)]


def built_upon(transaction: Transaction, run_id: int) -> Iterator[str]:
    """The booked closings that open with this run, and would not tie up with another."""
    for later in transaction.file("runs/sign_off/built_upon", run_id=run_id):
        yield (
            f"The booked run {later.run_id} of {later.valuation_date} opens with run {run_id}; "
            "close that date again to have it open with what is booked."
        )


def _goes_back(transaction: Transaction, draft: Run, booked: Row) -> Iterator[str]:
    old_id, new_id, day = draft.run_id, booked["run_id"], draft.calendar.valuation_date
    if booked["valuation_date"] != day or new_id < old_id:
        return
    before, after = (_reserves(transaction, run_id) for run_id in (new_id, old_id))
    was, would_be = sum(before.values()), sum(after.values())
    sentences = [
        f"Run {old_id} is older than run {new_id}, which {booked['approved_by']} approved for "
        f"{day}. Replacing it takes the booked reserve from {was:,.2f} to {would_be:,.2f}, a "
        f"difference of {would_be - was:+,.2f}."
    ]
    names, nil = before | after, Decimal()
    moved = {name: by for name in names if (by := after.get(name, nil) - before.get(name, nil))}
    if moved and len(names) > 1:
        sentences.append(f"By segment: {_listed(moved, '+,.2f')}.")
    if unlike := read_run(transaction, new_id).unlike(draft.settings):
        sentences.append(f"Also, {unlike}.")
    yield " ".join([*sentences, *built_upon(transaction, new_id)])


def _lacks_segments(transaction: Transaction, draft: Run, booked: Row) -> Iterator[str]:
    own, others = (_whole_reserves(transaction, each) for each in (draft.run_id, booked["run_id"]))
    is_same_date = booked["valuation_date"] == draft.calendar.valuation_date
    # A segment that had run off by an earlier date takes nothing with it.
    lacking = {
        name: reserve
        for name, reserve in others.items()
        if name not in own and (reserve or is_same_date)
    }
    if lacking:
        was, would_be = sum(others.values()), sum(own.values())
        yield (
            f"Run {draft.run_id} lacks {len(lacking):,} segment(s) that run {booked['run_id']} "
            f"has booked for {booked['valuation_date']}: {_listed(lacking, ',.2f')}. It books "
            f"{would_be:,.2f} against {was:,.2f}, a difference of {would_be - was:+,.2f}."
        )


def _reserves(transaction: Transaction, run_id: int) -> dict[str, Decimal]:
    segments = read_view(transaction, "segments", run_id).rows
    return {row["segment"]: row["booked_reserve"] for row in segments}


def _whole_reserves(transaction: Transaction, run_id: int) -> dict[str, Decimal]:
    """Large claims count under the segment that they were split from: a threshold loses none."""
    split = {row["segment"] for row in read_view(transaction, "large_claims", run_id).rows}
    reserves: dict[str, Decimal] = defaultdict(Decimal)
    for name, reserve in _reserves(transaction, run_id).items():
        reserves[name.removesuffix(LARGE_SUFFIX) if name in split else name] += reserve
    return reserves


def _listed(amounts: dict[str, Decimal], spelling: str) -> str:
    names = sorted(amounts, key=lambda name: (-abs(amounts[name]), name))
    listed = [f"{name} {amounts[name]:{spelling}}" for name in names[:MOST_SEGMENTS_LISTED]]
    if more := len(names) - len(listed):
        listed.append(f"and {more:,} smaller ones")
    return "; ".join(listed)
