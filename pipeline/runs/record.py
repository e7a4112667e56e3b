"""A run's record: its state while steps work on it, and its end."""

import json
import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from threadpoolctl import threadpool_limits

from pipeline.core.errors import InputError
from pipeline.core.periods import Calendar, grain_name
from pipeline.settings.closing import Settings, parse_settings
from pipeline.sources.facts import SourceFacts
from pipeline.warehouse.database import Transaction, Warehouse

log = logging.getLogger(__name__)

LARGE_SUFFIX = " large"
# The revision that added statuses, volumes, the split of IBNR and the estimated correlation.
ANALYSED_SINCE = 6


@dataclass(frozen=True)
class Run:
    run_id: int
    status: str
    message: str | None
    calendar: Calendar
    settings: Settings
    is_demo: bool
    extraction_id: int | None
    history_run_id: int | None
    opening_run_id: int | None
    previous_run_id: int | None
    reused_run_id: int | None
    base_run_id: int | None
    refitted_segments: list[str] | None
    facts: SourceFacts
    revision: int = 2
    precedent_run_id: int | None = None
    left_out: dict[str, dict[str, Any]] = field(default_factory=dict)
    saved_from_run_id: int | None = None

    @property
    def known_from(self) -> int:
        """The first booking period whose cumulative amounts are known."""
        history = self.settings.history
        snapshots = self.facts.snapshots if self.facts.opens_with_totals else ()
        start = history.starts if history else min(snapshots, default=date.min)
        return self.calendar.booking_period_of(start)

    @property
    def statuses_from(self) -> int:
        """Payments may be known from before the first snapshot, but no status is."""
        first = min(self.facts.snapshots, default=date.min)
        return max(self.known_from, self.calendar.booking_period_of(first))

    @property
    def first_whole_origin(self) -> int | None:
        """None unless the earlier ones are left out, for lack of opening balances."""
        history = self.settings.history
        if history is None or history.opening_balances:
            return None
        return self.calendar.origin_of(history.starts - timedelta(1)) + 1

    @property
    def has_opening(self) -> bool:
        return self.calendar.year_before.period >= self.known_from

    @property
    def run_off_until(self) -> int:
        """The last origin that was over a year ago."""
        opening = self.calendar.year_before
        return opening.period - bool(opening.months_left) if self.has_opening else -1

    @property
    def is_split(self) -> bool:
        """Whether the run-off can tell RBNS from IBNR."""
        return self.facts.has_report_dates and self.facts.has_case_reserves

    @property
    def is_analysed(self) -> bool:
        """Runs of an earlier revision reproduce without what that one added."""
        return self.revision >= ANALYSED_SINCE

    @property
    def values(self) -> dict[str, Any]:
        """What the steps' SQL may refer to."""
        opening = self.calendar.year_before
        return {
            "run_id": self.run_id,
            "extraction_id": self.extraction_id,
            "history_run_id": self.history_run_id,
            "opening_run_id": self.opening_run_id,
            "base_run_id": self.base_run_id,
            "is_demo": self.is_demo,
            "valuation_date": self.calendar.valuation_date,
            "grain": self.calendar.grain,
            "months": self.calendar.months,
            "period": self.calendar.period,
            "opening_date": opening.valuation_date,
            "opening_period": opening.period,
            "origin_offset": self.calendar.offset,
            "months_left": self.calendar.months_left,
            "booking_offset": self.calendar.offset - self.calendar.months_left,
            "origin": self.settings.origin,
            "known_from": self.known_from,
            "statuses_from": self.statuses_from,
            "run_off_until": self.run_off_until,
            "is_split": self.is_split,
            "has_report_dates": self.facts.has_report_dates,
            "has_case_reserves": self.facts.has_case_reserves,
            "has_statuses": self.facts.has_statuses,
            "rates": json.dumps(self.settings.rates),
            "net": self.settings.recoveries == "net",
        }

    def unlike(self, settings: Settings) -> str | None:
        """Why its triangles cannot stand beside those of a run with these settings, if so."""
        for own, others in zip(_footing(self.settings), _footing(settings), strict=True):
            if own != others:
                return f"run {self.run_id} is {own}, and this one {others}"
        return None


def _footing(settings: Settings) -> tuple[str, ...]:
    history = settings.history
    return (
        f"by {grain_name(settings.grain)}, {settings.recoveries} of recoveries",
        f"in years from month {settings.year_starts}",
        f"by {settings.origin} date",
        f"at the rates {json.dumps(settings.rates, sort_keys=True)}",
        f"with large claims from {json.dumps(settings.large_claims, sort_keys=True)}",
        f"without origins before {history.starts}"
        if history and not history.opening_balances
        else "with all origins",
    )


def read_run(transaction: Transaction, run_id: int, lock: str = "") -> Run:
    row = transaction.sql(f"select * from runs where run_id = :id {lock}", id=run_id).one_or_none()
    if row is None:
        raise InputError(f"There is no run {run_id}. `reserving show runs` lists them.")
    settings = parse_settings(row.settings)
    return Run(
        run_id=run_id,
        status=row.status,
        message=row.message,
        calendar=settings.calendar(row.valuation_date),
        settings=settings,
        is_demo=row.is_demo,
        extraction_id=row.extraction_id,
        history_run_id=row.history_run_id,
        opening_run_id=row.opening_run_id,
        previous_run_id=row.previous_run_id,
        reused_run_id=row.reused_run_id,
        base_run_id=row.base_run_id,
        refitted_segments=row.refitted_segments,
        facts=facts_of(transaction, row.extraction_id),
        revision=row.revision,
        precedent_run_id=row.precedent_run_id,
        left_out=row.left_out,
        saved_from_run_id=row.saved_from_run_id,
    )


def extraction_of(run: Run) -> int:
    if run.extraction_id is None:
        raise InputError(f"Run {run.run_id} is {run.status} and has no extraction.")
    return run.extraction_id


def fitting_run(transaction: Transaction, run: Run, segment: str) -> Run:
    """The run whose data and settings a segment's figures come from."""
    carried_from = transaction.sql(
        "select carried_from from segments where run_id = :run_id and segment = :segment",
        run_id=run.run_id,
        segment=segment,
    ).scalar()
    return read_run(transaction, carried_from) if carried_from else run


def facts_of(transaction: Transaction, extraction_id: int | None) -> SourceFacts:
    stored = transaction.sql(
        "select facts from extractions where extraction_id = :id", id=extraction_id
    ).scalar()
    return SourceFacts.model_validate(stored or {})


@contextmanager
def working_on(
    warehouse: Warehouse, run_id: int, shared: bool = False
) -> Iterator[tuple[Transaction, Run]]:
    """One step's transaction. The lock keeps the run from ending under it."""
    # The number of threads changes a sum's last digits, and a run must reproduce anywhere.
    with threadpool_limits(1), warehouse.transaction() as transaction:
        run = read_run(transaction, run_id, "for share" if shared else "for no key update")
        if run.status != "running":
            raise InputError(f"Run {run_id} is {run.status} and cannot change. Start a new run.")
        yield transaction, run


def clear(
    transaction: Transaction, run: Run, *tables: str, segments: Sequence[str] | None = None
) -> None:
    """Drop what an earlier attempt at a step wrote, so that steps can be repeated."""
    only = "" if segments is None else "and segment = any(:segments)"
    for table in tables:
        transaction.sql(
            f"delete from {table} where run_id = :run_id {only}",
            run_id=run.run_id,
            segments=list(segments or ()),
        )


def record_warnings(transaction: Transaction, run: Run, step: str, messages: Iterable[str]) -> None:
    """Replace a step's warnings about the run as a whole."""
    transaction.sql(
        "delete from warnings where run_id = :run_id and step = :step", run_id=run.run_id, step=step
    )
    for message in messages:
        log.warning("%s", message)
        transaction.insert("warnings", [{"run_id": run.run_id, "step": step, "message": message}])


def finish(transaction: Transaction, run_id: int, status: str, message: str | None = None) -> None:
    transaction.file("runs/finish", run_id=run_id, status=status, message=message)


def mark_failed(warehouse: Warehouse, run_id: int, message: str) -> None:
    """A run that has ended otherwise stays as it is."""
    with warehouse.transaction() as transaction:
        finish(transaction, run_id, "failed", message)
