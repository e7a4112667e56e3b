"""A run's record: its state while steps work on it, and its end."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pipeline.errors import InputError
from pipeline.periods import Calendar
from pipeline.settings import Settings, parse_settings
from pipeline.warehouse.database import Transaction, Warehouse

log = logging.getLogger(__name__)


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
    reused_run_id: int | None
    base_run_id: int | None
    refitted_segments: list[str] | None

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
            "net": self.settings.recoveries == "net",
        }

    def unlike(self, settings: Settings) -> str | None:
        """Why its triangles cannot stand beside those of a run with these settings, if so."""
        own, others = (
            f"by {s.grain}, {s.recoveries} of recoveries" for s in (self.settings, settings)
        )
        return None if own == others else f"run {self.run_id} is {own}, and this one {others}"


def read_run(transaction: Transaction, run_id: int, lock: str = "") -> Run:
    row = transaction.sql(f"select * from runs where run_id = :id {lock}", id=run_id).one_or_none()
    if row is None:
        raise InputError(f"There is no run {run_id}. `reserving show runs` lists them.")
    return Run(
        run_id=run_id,
        status=row.status,
        message=row.message,
        calendar=Calendar(row.valuation_date, row.grain),
        settings=parse_settings(row.settings),
        is_demo=row.is_demo,
        extraction_id=row.extraction_id,
        history_run_id=row.history_run_id,
        opening_run_id=row.opening_run_id,
        reused_run_id=row.reused_run_id,
        base_run_id=row.base_run_id,
        refitted_segments=row.refitted_segments,
    )


@contextmanager
def working_on(
    warehouse: Warehouse, run_id: int, shared: bool = False
) -> Iterator[tuple[Transaction, Run]]:
    """One step's transaction. The lock keeps the run from ending under it."""
    with warehouse.transaction() as transaction:
        run = read_run(transaction, run_id, "for share" if shared else "for no key update")
        if run.status != "running":
            raise InputError(f"Run {run_id} is {run.status} and cannot change. Start a new run.")
        yield transaction, run


def clear(transaction: Transaction, run: Run, *tables: str, segment: str | None = None) -> None:
    """Drop what an earlier attempt at a step wrote, so that steps can be repeated."""
    only = "" if segment is None else "and segment = :segment"
    for table in tables:
        transaction.sql(
            f"delete from {table} where run_id = :run_id {only}", run_id=run.run_id, segment=segment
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
