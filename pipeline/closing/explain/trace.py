"""The claims and movements behind a figure, as the run saw them."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from pipeline.closing.check.tally import over_movements
from pipeline.core.errors import InputError
from pipeline.core.validation import unknown_name
from pipeline.runs.record import Run, fitting_run
from pipeline.warehouse.database import Transaction
from pipeline.warehouse.views import Table, as_table

_TOTALS = ("all_rows", "all_paid", "all_reserve_change", "all_incurred")


@dataclass(frozen=True)
class Trace:
    """Which movements: those of a cell, of a run-off result, of a claim, or else since a date."""

    segment: str | None = None
    origin: str | None = None
    development: int | None = None
    is_increment: bool = False
    component: str | None = None
    claim_id: str | None = None
    by_movement: bool = False
    most: int | None = None


@dataclass(frozen=True)
class Listing:
    """``rows`` are the largest first. ``count`` and ``totals`` include those left off."""

    title: str
    table: Table
    count: int
    totals: dict[str, Any]


def trace(transaction: Transaction, run: Run, wanted: Trace, since: date) -> Listing:
    transaction.prefer_hash_joins()
    calendar = run.calendar
    segment = _segment(transaction, run, wanted)
    origin = _origin(transaction, run, segment, wanted.origin)
    what, bounds = _bounds(run, wanted, origin, since)
    everything = {
        "first_origin": origin or 0,
        "last_origin": origin or calendar.period,
        "was_known": None,
        "first_booked": 0,
        "last_booked": calendar.period,
    }
    by_movement = wanted.by_movement or wanted.claim_id is not None
    found = as_table(
        transaction.sql(
            over_movements(
                "closing/explain/trace",
                listed="claim_id, movement_id, booking_date" if by_movement else "claim_id",
            ),
            segment=segment,
            claim_id=wanted.claim_id,
            most=wanted.most,
            **everything | bounds,
            **fitting_run(transaction, run, segment).values,
        )
    )
    totals = {name[4:]: found.rows[0][name] if found.rows else 0 for name in _TOTALS}
    columns = [name for name in found.columns if name not in _TOTALS]
    rows = [
        {name: row[name] for name in columns} | {"origin": calendar.label(row["origin"])}
        for row in found.rows
    ]
    where = f"{segment}, origin {wanted.origin}" if wanted.origin else segment
    title = f"Run {run.run_id}, {where}: {'movements' if by_movement else 'claims'} {what}"
    return Listing(title, Table(columns, rows), totals.pop("rows"), totals)


def _segment(transaction: Transaction, run: Run, wanted: Trace) -> str:
    known: list[str] = list(
        transaction.sql(
            "select segment from segments where run_id = :id order by 1", id=run.run_id
        ).scalars()
    )
    if wanted.segment is not None and wanted.segment not in known:
        raise InputError(unknown_name("segment", wanted.segment, known))
    if wanted.claim_id is not None:
        seen_by = fitting_run(transaction, run, wanted.segment) if wanted.segment else run
        own: str | None = transaction.sql(
            over_movements("closing/explain/claim_segment"),
            claim_id=wanted.claim_id,
            **seen_by.values,
        ).scalar()
        if own is None:
            raise InputError(
                f"Run {run.run_id} counts no movement of claim {wanted.claim_id}. If it was set "
                "aside, `reserving show findings` says why."
            )
        if wanted.segment not in (None, own):
            raise InputError(f"Claim {wanted.claim_id} is in segment {own}.")
        return own
    if wanted.segment is None and len(known) > 1:
        raise InputError(f"Give --segment: run {run.run_id} has {len(known)} of them.")
    return wanted.segment or known[0]


def _origin(transaction: Transaction, run: Run, segment: str, label: str | None) -> int | None:
    if label is None:
        return None
    origins: dict[str, int] = {
        run.calendar.label(origin): origin
        for origin in transaction.sql(
            "select origin from triangles "
            "where run_id = :run_id and segment = :segment and development = 1 order by origin",
            run_id=run.run_id,
            segment=segment,
        ).scalars()
    }
    if label not in origins:
        first, *_, last = [*origins] * 2
        raise InputError(
            f"Segment {segment} has no origin {label}; it runs from {first} to {last}."
        )
    return origins[label]


def _bounds(
    run: Run, wanted: Trace, origin: int | None, since: date
) -> tuple[str, dict[str, int | bool | None]]:
    calendar = run.calendar
    if wanted.development is not None:
        if origin is None or wanted.component:
            raise InputError("A cell is given by --origin and --development, with no --component.")
        booked = origin + wanted.development - 1
        if booked > calendar.period:
            raise InputError(f"Origin {wanted.origin} has no development {wanted.development} yet.")
        what = f"booked {'in' if wanted.is_increment else 'up to'} development {wanted.development}"
        return what, {"first_booked": booked if wanted.is_increment else 0, "last_booked": booked}
    if wanted.is_increment:
        raise InputError("--increment needs --development.")
    if wanted.component:
        if wanted.component != "total" and not run.is_split:
            raise InputError("This run's run-off is not split. Use --component total.")
        opening = calendar.year_before
        return f"in the {wanted.component} run-off since {opening.valuation_date}", {
            "first_booked": opening.period + 1,
            "last_origin": min(origin or calendar.period, run.run_off_until),
            "was_known": {"rbns": True, "ibnr": False}.get(wanted.component),
        }
    if wanted.claim_id is not None:
        return f"of claim {wanted.claim_id}", {}
    return f"booked after {since}", {"first_booked": calendar.booking_period_of(since) + 1}
