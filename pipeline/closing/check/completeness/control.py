"""The check `control_total`: the source against the general ledger, at the valuation date."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from pipeline.quality.shortfall import Shortfall
from pipeline.runs.record import Run
from pipeline.warehouse.database import Transaction


def disagreements(transaction: Transaction, run: Run) -> Iterator[Shortfall]:
    source, calendar = run.settings.source, run.calendar
    if source is None or source.control_totals is None:
        return
    day = calendar.valuation_date
    totals = [each for each in run.facts.control_totals if each.valuation_date == day]
    if not totals:
        yield Shortfall("control_total", None, 0, f"The control totals state nothing for {day}.")
        return
    period_before = calendar.last_booking_day(calendar.period - 1)
    # A year that is valued before its end has begun on its own first day all the same.
    year_before = run.settings.model_copy(update={"grain": "month"}).calendar(day).year_end_before
    opened = _opening_day(run)
    rows = transaction.file(
        "closing/check/completeness/ledger_totals",
        period_before=max(period_before, opened),
        year_before=max(year_before.valuation_date, opened),
        **run.values,
    ).all()
    tolerance = Decimal(str(run.settings.tolerances.control_total))
    for total in totals:
        own = [row for row in rows if total.segment in (None, row.segment)]
        counted, aside = (
            sum(
                (getattr(row, total.measure) for row in own if row.is_set_aside == flag), Decimal(0)
            )
            for flag in (False, True)
        )
        # The general ledger has the orphans that are set aside, but not the duplicates.
        if min(abs(total.amount - counted - extra) for extra in (0, aside)) <= tolerance:
            continue
        where = "the whole portfolio" if total.segment is None else f"segment {total.segment}"
        has = f"{counted:z,.2f}" if own else "no such segment"
        more = f", and {aside:z,.2f} more that is set aside" if aside else ""
        since = {"paid_in_period": period_before, "paid_in_year": year_before.valuation_date}
        if opened > since.get(total.measure, date.max):
            more += f", counting from after its opening balances of {opened}"
        yield Shortfall(
            "control_total",
            total.segment if own else None,
            float(abs(total.amount - counted)),
            f"The control total for {total.measure} of {where} at {day} is {total.amount:z,.2f}, "
            f"but the source has {has}{more}.",
        )


def _opening_day(run: Run) -> date:
    """The day whose amounts stand for all that was booked before it."""
    if history := run.settings.history:
        return history.starts if history.opening_balances else date.min
    return min(run.facts.snapshots if run.facts.opens_with_totals else (), default=date.min)
