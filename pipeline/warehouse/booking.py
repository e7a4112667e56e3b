"""Stores what surrounds the booked reserve: its range, doubts, make-up and floor."""

from collections.abc import Sequence
from decimal import Decimal

from pipeline.methods.estimate import Doubt, Estimate, known
from pipeline.selection.floor import floor_by_origin
from pipeline.selection.ranges import Range
from pipeline.settings.segment import Choice
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.results import money
from pipeline.warehouse.segment_data import StoredSegment


def cents(amount: float) -> Decimal:
    return Decimal(f"{amount:z.2f}")


def floors_of(stored: StoredSegment, selected: Estimate, choice: Choice) -> list[Decimal]:
    rows = zip(selected.ultimate.tolist(), stored.incurred, strict=True)
    return floor_by_origin([money(ultimate) - incurred for ultimate, incurred in rows], choice)


def write_range(
    transaction: Transaction,
    run_id: int,
    segment: str | None,
    liability: Range,
    booked: float,
    probabilities: Sequence[float],
) -> None:
    row = {
        "run_id": run_id,
        "segment": segment,
        "amounts": liability.amounts.tolist(),
        "quantiles": {each: liability.before_adjustments(each) for each in probabilities},
        "adjustments": float(liability.adjustments),
        "percentile": liability.percentile_of(booked),
    }
    transaction.insert("ranges", [row])


def write_doubts(
    transaction: Transaction, run_id: int, segment: str | None, doubts: Sequence[Doubt]
) -> None:
    key = {"run_id": run_id, "segment": segment}
    transaction.insert(
        "doubts", [key | vars(doubt) | {"amount": cents(doubt.amount)} for doubt in doubts]
    )


def write_make_up(
    transaction: Transaction, run_id: int, stored: StoredSegment, estimate: Estimate
) -> None:
    columns = estimate.make_up | {"ultimate": estimate.ultimate}
    rows = [
        {"run_id": run_id, "segment": stored.segment, "origin": stored.first_origin + row}
        | {name: known(values[row]) for name, values in columns.items()}
        for row in range(len(estimate.ultimate))
    ]
    transaction.insert("make_up", rows)


def write_rule_opening(
    transaction: Transaction, run_id: int, then: StoredSegment, selected: Estimate, choice: Choice
) -> None:
    key = {"run_id": run_id, "segment": then.segment}
    fit = {"method": selected.method, "basis": selected.basis}
    amounts = zip(selected.ultimate.tolist(), floors_of(then, selected, choice), strict=True)
    rows = [
        key | fit | {"origin": origin, "ultimate": money(ultimate), "floor": floor}
        for origin, (ultimate, floor) in enumerate(amounts, then.first_origin)
    ]
    transaction.insert("rule_openings", rows)
