"""The check `lost_history`: money that an earlier closing had, and the source has no longer."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from pipeline.quality.shortfall import Shortfall
from pipeline.runs.record import LARGE_SUFFIX, Run
from pipeline.warehouse.database import Transaction

# One corrected claim can be much of a small segment, so a segment must have lost rows as well.
SEGMENT_SHARE, SEGMENT_MOVEMENTS = 0.25, 20


class Held(NamedTuple):
    movements: float = 0
    paid: float = 0
    incurred: float = 0


class Loss(NamedTuple):
    measure: str
    was: float
    amount: float

    @property
    def share(self) -> float:
        return self.amount / self.was if self.was > 0 else 0


def extracted(transaction: Transaction, run: Run, rates_of: Run, first: date, last: date) -> Held:
    values = rates_of.values | {"extraction_id": run.extraction_id}
    row = transaction.file(
        "closing/check/completeness/extracted", first_day=first, last_day=last, **values
    ).one()
    return Held(*map(float, row))


def lost_since(transaction: Transaction, run: Run, earlier: Run) -> list[Shortfall]:
    """Sums are compared, so rows that were renumbered, merged or moved have not gone."""
    until = min(earlier.calendar.valuation_date, run.calendar.valuation_date)
    then, now = (extracted(transaction, each, run, date.min, until) for each in (earlier, run))
    limit = run.settings.tolerances.lost_history
    whole = _weighed(None, then, now, limit, earlier, until)
    is_comparable = (
        not earlier.unlike(run.settings)
        and earlier.calendar.months_left == run.calendar.months_left
    )
    if not is_comparable or (whole and whole.may_block):
        return [whole] if whole else []
    return list(_lost_by_segments(transaction, run, earlier, until)) or ([whole] if whole else [])


def _lost_by_segments(
    transaction: Transaction, run: Run, earlier: Run, until: date
) -> Iterator[Shortfall]:
    period = run.calendar.booking_period_of(until)
    then, now = (_by_segment(transaction, each, period) for each in (earlier, run))
    left_the_source = sum(each.movements for each in then.values()) - sum(
        each.movements for each in now.values()
    )
    for segment, was in sorted(then.items()):
        held = now.get(segment, Held())
        fewer = was.movements - held.movements
        # Claims that went to another segment are still there.
        is_gone = fewer >= SEGMENT_MOVEMENTS and left_the_source >= fewer / 2
        limit = max(SEGMENT_SHARE, run.settings.tolerances.lost_history)
        if is_gone and (found := _weighed(segment, was, held, limit, earlier, until)):
            yield found


def _by_segment(transaction: Transaction, run: Run, period: int) -> dict[str, Held]:
    rows = transaction.file(
        "closing/check/completeness/by_segment",
        run_id=run.run_id,
        last_period=period,
        large_suffix=LARGE_SUFFIX,
    )
    return {segment: Held(*map(float, rest)) for segment, *rest in rows}


def _weighed(
    segment: str | None, then: Held, now: Held, limit: float, earlier: Run, until: date
) -> Shortfall | None:
    loss = max(
        Loss("paid", then.paid, then.paid - now.paid),
        Loss("incurred", then.incurred, then.incurred - now.incurred),
        key=lambda each: each.share,
    )
    may_block = loss.share > limit
    if not may_block:
        # Open claims are little of the history, and most of the reserve.
        was = then.incurred - then.paid
        loss = Loss("of case reserves", was, was - (now.incurred - now.paid))
        fewer = then.movements - now.movements
        if loss.share <= limit or loss.amount < 1 or fewer < SEGMENT_MOVEMENTS:
            return None
    where = "the source" if segment is None else f"segment {segment}"
    return Shortfall(
        "lost_history",
        segment,
        loss.amount,
        f"Of the {loss.was:,.2f} {loss.measure} up to {until} that {where} had in run "
        f"{earlier.run_id}, {loss.amount:,.2f} ({100 * loss.share:.1f} %) has gone. It had "
        f"{then.movements:,.0f} movements for that time, and now has {now.movements:,.0f}.",
        may_block,
    )
